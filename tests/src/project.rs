//! A small project of a user's, for what needs its own manifest, features or compiler flags.

use crate::Run;
use crate::fixture::without_settings;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The end of each manifest. With all features that any project would turn on, `syn` and `libc` are
/// built once, and so are our crates on top of them.
const SHARED: &str = r#"
[build-dependencies]
syn = { version = "3", features = ["extra-traits", "full", "visit", "visit-mut"] }

[target.'cfg(unix)'.dependencies]
libc = "0.2"

[profile.dev]
debug = false
incremental = false
"#;

#[derive(Clone)]
pub struct Project {
    root: PathBuf,
    /// Shared by all projects, so that dependencies are built once.
    target: PathBuf,
}

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

impl Project {
    /// In `dependencies`, `RUNTIME` stands for the path of capture-runtime.
    pub fn new(scratch: impl AsRef<Path>, name: &str, edition: &str, dependencies: &str) -> Self {
        let scratch = scratch.as_ref().join("projects");
        let dependencies = dependencies.replace(
            "RUNTIME",
            &format!("path = {:?}", workspace().join("capture-runtime")),
        );
        let manifest = format!(
            "[workspace]\n[package]\nname = {name:?}\nedition = {edition:?}\n[dependencies]\n\
             {dependencies}\n{SHARED}"
        );
        let project = Self {
            root: scratch.join(name),
            target: scratch.join("target"),
        }
        .file("Cargo.toml", &manifest);
        // The same versions as the workspace, which are already downloaded.
        fs::copy(
            workspace().join("Cargo.lock"),
            project.root.join("Cargo.lock"),
        )
        .unwrap();
        project
    }

    pub fn file(self, path: &str, content: &str) -> Self {
        let path = self.root.join(path);
        // An unchanged file keeps its time, so that cargo does not build again.
        if fs::read_to_string(&path).ok().as_deref() != Some(content) {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        self
    }

    pub fn target(&self) -> &Path {
        &self.target
    }

    pub fn command(&self, subcommand: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        without_settings(&mut command)
            .current_dir(&self.root)
            .env("CARGO_TARGET_DIR", &self.target)
            .args([subcommand, "--quiet"]);
        command
    }

    pub fn cargo(&self, subcommand: &str, arguments: &[&str]) -> Run {
        self.command(subcommand)
            .args(arguments)
            .output()
            .unwrap()
            .into()
    }
}
