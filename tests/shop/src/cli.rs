//! The command-line tool. Results go to stdout, and progress and errors to stderr.

use crate::trace_file::TraceFile;
use crate::{accounts, orders, service, stock, telemetry};
use clap::Parser;
use serde_json::json;
use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::{env, io, process};
use tokio::net::TcpListener;
use tracing_subscriber::util::SubscriberInitExt;

// The exit code 2 is clap's, for a wrong command line.
const FAILED: i32 = 1;
const DENIED: i32 = 3;

const RED: u8 = 31;
const GREEN: u8 = 32;

#[derive(Parser)]
#[command(name = "shop")]
enum Command {
    /// Ask for the admin's password, then print the stock of each item as JSON
    Stock {
        #[arg(required = true)]
        items: Vec<String>,
    },
    /// Ask for the admin's password on the terminal, without showing it
    LogIn,
    /// Take an order at the counter
    Order { item: String },
    /// List the orders that were taken at the counter
    Orders,
    /// Pick one of those orders with the arrow keys
    Browse,
    /// Ask for confirmation, then delete those orders
    Purge,
    /// Print the port, then serve HTTP on it until Ctrl-C or SIGTERM
    Serve {
        /// With 0, the system picks a free port
        #[arg(long, default_value_t = 8080)]
        port: u16,
        /// The file to export spans to
        #[arg(long)]
        traces: Option<PathBuf>,
    },
}

/// Runs the tool, and exits the process if it fails. The first argument is the program's name.
pub fn run(args: impl IntoIterator<Item = impl Into<std::ffi::OsString> + Clone>) {
    let result = match Command::parse_from(args) {
        Command::Stock { items } => {
            authenticate();
            return print_stock(&items);
        }
        Command::LogIn => log_in(),
        Command::Order { item } => orders::add(&item),
        Command::Orders => orders::list(),
        Command::Browse => orders::browse(),
        Command::Purge => orders::purge(),
        Command::Serve { port, traces } => serve(port, traces.as_deref()),
    };
    result.unwrap_or_else(|error| fail(FAILED, &error.to_string()));
}

fn authenticate() {
    for _ in 0..3 {
        eprint!("Password: ");
        match io::stdin().lines().next() {
            Some(Ok(password)) if accounts::verify("admin", &password) => return,
            Some(Ok(_)) => eprintln!("Wrong password."),
            _ => break,
        }
    }
    fail(DENIED, "access denied");
}

fn log_in() -> io::Result<()> {
    let password = dialoguer::Password::new()
        .with_prompt("Password")
        .interact()?;
    if !accounts::verify("admin", &password) {
        fail(DENIED, "access denied");
    }
    println!("Welcome");
    Ok(())
}

fn print_stock(items: &[String]) {
    let (mut counts, total) = (BTreeMap::new(), items.len());
    for (done, item) in (1..).zip(items) {
        counts.insert(item, stock::count(item));
        let bar = paint(GREEN, &format!("{:<10}", "#".repeat(10 * done / total)));
        eprint!("\r[{bar}] {done}/{total}");
    }
    eprintln!();
    println!("{}", json!(counts));
    if let Some((item, _)) = counts.iter().find(|(_, count)| count.is_none()) {
        fail(FAILED, &format!("unknown item `{item}`"));
    }
}

fn serve(port: u16, traces: Option<&Path>) -> io::Result<()> {
    let (subscriber, _telemetry) = telemetry(TraceFile::create(traces)?);
    subscriber.init();
    tokio::runtime::Runtime::new()?.block_on(async {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
        // Whoever reads the port may send a signal at once, so the handlers come first.
        let stop = stop_signal()?;
        println!("listening on {}", listener.local_addr()?.port());
        tokio::select! {
            // A real shop would hand the receipt to its mail server here.
            result = service::serve(listener, |_| Ok(())) => result?,
            () = stop => println!("stopped"),
        }
        Ok(())
    })
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { interrupt.recv().await.unwrap_or_default() })
}

fn fail(code: i32, message: &str) -> ! {
    eprintln!("{} {message}", paint(RED, "error:"));
    process::exit(code)
}

fn paint(colour: u8, text: &str) -> String {
    if env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty()) {
        text.to_owned()
    } else {
        format!("\x1b[{colour}m{text}\x1b[0m")
    }
}
