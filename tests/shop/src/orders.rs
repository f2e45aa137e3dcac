//! The orders that were taken at the counter, one to a line of a file in the working directory.

use console::{Key, Term};
use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Write};

const FILE: &str = "orders.txt";

pub fn add(item: &str) -> io::Result<()> {
    let mut file = File::options().create(true).append(true).open(FILE)?;
    writeln!(file, "{item}")
}

/// Prints each order with its number. On a terminal the number is bold, and long lines are cut.
pub fn list() -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    let (bold, plain) = match stdout.is_terminal() {
        true => ("\x1b[1m", "\x1b[0m"),
        false => ("", ""),
    };
    let size = Term::stdout().size_checked();
    let columns = size.map_or(usize::MAX, |(_, columns)| columns.into());
    for (number, item) in (1..).zip(read()?.lines()) {
        let room = columns.saturating_sub(format!("{number} ").len());
        let item: String = item.chars().take(room).collect();
        match writeln!(stdout, "{bold}{number}{plain} {item}") {
            // The reader has all that it wants, as with `shop orders | head`.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            written => written?,
        }
    }
    Ok(())
}

/// Shows the orders on the whole screen. The arrows move the selection, and Enter prints it.
pub fn browse() -> io::Result<()> {
    let (terminal, orders) = (Term::stdout(), read()?);
    let items = Vec::from_iter(orders.lines());
    if !terminal.is_term() || items.is_empty() {
        return list();
    }
    let mut selected = 0;
    loop {
        terminal.clear_screen()?;
        for (row, item) in items.iter().enumerate() {
            terminal.move_cursor_to(2, row)?;
            terminal.write_str(item)?;
        }
        terminal.move_cursor_to(0, selected)?;
        terminal.write_str(">")?;
        match terminal.read_key()? {
            Key::ArrowUp => selected = selected.saturating_sub(1),
            Key::ArrowDown => selected = (selected + 1).min(items.len() - 1),
            Key::Enter => break,
            _ => {}
        }
    }
    terminal.clear_screen()?;
    terminal.write_line(items[selected])
}

/// Deletes all orders, if the user confirms that.
pub fn purge() -> io::Result<()> {
    print!("Sure? ");
    io::stdout().flush()?;
    let answer = io::stdin().lines().next().transpose()?;
    if answer.is_some_and(|answer| answer.trim() == "y") {
        fs::write(FILE, "")?;
        println!("Deleted");
    }
    Ok(())
}

fn read() -> io::Result<String> {
    match fs::read_to_string(FILE) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(String::new()),
        read => read,
    }
}
