//! A command-line program that prompts and exits: `cargo test -p capture-tests --example prompt`.

use std::io::{self, Write};

fn ask(question: &str) -> String {
    print!("{question} ");
    io::stdout().flush().unwrap();
    let Some(answer) = io::stdin().lines().next() else {
        eprintln!("error: no answer");
        std::process::exit(1);
    };
    answer.unwrap()
}

fn main() {
    let project = ask("Project name?");
    if ask("Create it? [y/n]") == "y" {
        println!("Created {project}");
    }
}

#[cfg(test)]
mod tests {
    use capture_runtime::{StdioCapture, capture_stdio};
    use std::time::Duration;

    #[capture_stdio(stdin = "demo\ny\n")]
    fn creates_the_project(io: &StdioCapture) {
        super::main();
        io.assert_stdout("Project name? Create it? [y/n] Created demo\n");
    }

    #[capture_stdio(interactive, timeout = "2min")]
    fn asks_before_it_creates(io: &StdioCapture) {
        let program = std::thread::spawn(super::main);
        io.feed("demo\n");
        io.wait_for_stdout("[y/n]", Duration::from_secs(60));
        io.feed("n\n");
        program.join().unwrap();
        assert!(!io.stdout().contains("Created"));
    }

    #[capture_stdio(should_exit(code = 1, stderr = "no answer"))]
    fn gives_up_without_input() {
        super::main();
    }
}
