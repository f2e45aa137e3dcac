//! A user's crate that uses `log` and `tracing` with their default features, to time its builds.

use crate::cargo::{root, succeed, timed};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

pub struct Project {
    folder: PathBuf,
    attributes: &'static str,
}

impl Project {
    pub fn new(name: &str, dependency: &str, attributes: &'static str) -> Self {
        let folder = root().join("target/projects").join(name);
        let manifest = format!(
            "[workspace]\n[package]\nname = {name:?}\nedition = \"2024\"\n[dependencies]\n\
             log = \"0.4\"\ntracing = \"0.1\"\n[dev-dependencies]\n{dependency}\n"
        );
        fs::create_dir_all(folder.join("src")).unwrap();
        fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        Self { folder, attributes }
    }

    pub fn time_clean_build(&self) -> f64 {
        self.write_tests(1, "before");
        succeed(&mut self.cargo("fetch"));
        succeed(&mut self.cargo("clean"));
        // As for a dependency from a registry or git. Only a path dependency is built incrementally.
        timed(
            self.cargo("test")
                .env("CARGO_INCREMENTAL", "0")
                .args(["--no-run", "--offline"]),
        )
        .0
    }

    pub fn time_rebuild(&self, tests: usize) -> f64 {
        let build = |message| {
            self.write_tests(tests, message);
            timed(
                self.cargo("test")
                    .env("CARGO_INCREMENTAL", "1")
                    .args(["--no-run", "--lib"]),
            )
            .0
        };
        build("before");
        build("edited")
    }

    /// Only the last test logs `message`.
    fn write_tests(&self, tests: usize, message: &str) {
        let test = |number| {
            let message = if number == tests { message } else { "a" };
            format!(
                "#[cfg(test)]\n{}\nfn test_{number}() {{ log::info!({message:?}); tracing::info!(\"b\"); }}\n",
                self.attributes
            )
        };
        fs::write(
            self.folder.join("src/lib.rs"),
            (1..=tests).map(test).collect::<String>(),
        )
        .unwrap();
    }

    fn cargo(&self, subcommand: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        command
            .current_dir(&self.folder)
            .env("CARGO_TARGET_DIR", self.folder.join("target"));
        command.arg(subcommand);
        command
    }
}
