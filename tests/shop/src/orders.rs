//! The orders that were taken at the counter, one to a line of a file in the working directory.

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
    let size = console::Term::stdout().size_checked();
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
