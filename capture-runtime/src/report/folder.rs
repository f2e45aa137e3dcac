//! A test's own folder.

use super::escape::character_start;
use crate::config::Settings;
use crate::sys::{self, lock, scratch};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

const MAX_NAME_LENGTH: usize = 100;

/// The folder that a handle's `dir()` returns.
pub(crate) enum Folder {
    /// A folder below `CAPTURE_DIR`, which outlives the test.
    Kept(PathBuf),
    /// A folder that is made on first use, and removed by [`Folder::close`] or on drop.
    Temporary(Mutex<Option<PathBuf>>),
    /// In an isolated child, a function that asks the parent for the folder. The parent owns the
    /// folder so that it is removed after a crash too.
    OfParent(Box<dyn Fn() -> Result<PathBuf, String> + Send + Sync>),
}

impl Folder {
    pub(crate) fn temporary() -> Self {
        Self::Temporary(Mutex::new(None))
    }

    pub(crate) fn below(root: &Path, package: &str, krate: &str, test: &str) -> Self {
        let mut path = root.join(folder_name(package)).join(folder_name(krate));
        path.extend(test.split("::").map(folder_name));
        Self::Kept(path)
    }

    /// Returns the folder for a guard, which knows its test only by the name of the thread.
    pub(crate) fn of_current_thread() -> Self {
        let thread = std::thread::current();
        let named = || {
            let root = Settings::get().dir.as_ref()?;
            let test = thread.name().filter(|name| *name != "main")?;
            let package = std::env::var("CARGO_PKG_NAME").ok()?;
            let program = std::env::current_exe().ok()?;
            // Cargo names a test binary after its crate, then a dash and a hash.
            let krate = program.file_stem()?.to_str()?.split('-').next()?;
            Some(Self::below(root, &package, krate, test))
        };
        named().unwrap_or_else(Self::temporary)
    }

    #[track_caller]
    pub(crate) fn path_or_panic(&self) -> PathBuf {
        match self.path() {
            Ok(path) => path,
            Err(problem) => panic!("{problem}"),
        }
    }

    pub(crate) fn path(&self) -> Result<PathBuf, String> {
        match self {
            Self::Kept(path) => fs::create_dir_all(path)
                .map(|()| path.clone())
                .map_err(|error| cannot_write(path, &error)),
            Self::OfParent(ask) => ask(),
            Self::Temporary(slot) => {
                let mut slot = lock(slot);
                if let Some(path) = &*slot {
                    return Ok(path.clone());
                }
                let made = scratch::create(sys::files::create_private_folder);
                let (path, ()) = made.map_err(|error| error.to_string())?;
                Ok(slot.insert(path).clone())
            }
        }
    }

    pub(crate) fn close(&self) {
        if let Self::Temporary(slot) = self
            && let Some(path) = lock(slot).take()
        {
            // A file that the test still holds open may prevent the removal, which fails no test.
            let _ = fs::remove_dir_all(path);
        }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.close();
    }
}

/// Turns `name` into one valid path segment on every platform. A changed name gets a hash of the
/// original, behind a `~` that no unchanged name has, so that two tests never share a folder.
fn folder_name(name: &str) -> String {
    let name = name.strip_prefix("r#").unwrap_or(name);
    let is_safe = |character: char| character.is_alphanumeric() || matches!(character, '_' | '-');
    let mut safe = name.replace(|character| !is_safe(character), "_");
    safe.truncate(character_start(safe.as_bytes(), MAX_NAME_LENGTH));
    let lower = name.to_lowercase();
    let is_device = match lower.as_bytes() {
        [port @ .., b'0'..=b'9'] => matches!(port, b"com" | b"lpt"),
        other => matches!(other, b"con" | b"prn" | b"aux" | b"nul"),
    };
    let may_collide = sys::PATHS_IGNORE_CASE && (lower != name || is_device);
    if safe == name && !name.is_empty() && !may_collide {
        return safe;
    }
    // The hash is FNV-1a, which unlike std's hasher is the same in every Rust release.
    let hash = name.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{safe}~{hash:016x}")
}

pub(super) fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!(
        "cannot write `{}`: {}\n\
         help: set `CAPTURE_DIR` to a folder that can be written, or unset it",
        path.display(),
        sys::describe_error(error)
    )
}

#[cfg(test)]
mod tests {
    use super::folder_name;
    use std::collections::HashSet;
    use std::path::{Component, Path};

    #[test]
    fn odd_names_stay_one_segment_and_apart() {
        let (long, longer) = ("é".repeat(300), "é".repeat(301));
        let names = [
            "", ".", "..", "../x", "/x", "a/b", "a\\b", "a_b", "a b", "c:", "a\0b", "log.txt",
            &long, &longer,
        ];
        let folders: HashSet<String> = names.iter().map(|name| folder_name(name)).collect();
        assert_eq!(folders.len(), names.len());
        for folder in &folders {
            assert!(folder.len() < 128, "{folder}");
            let segments: Vec<_> = Path::new(folder).components().collect();
            assert!(matches!(segments[..], [Component::Normal(_)]), "{folder}");
        }
        assert!(folders.contains("a_b"));
    }
}
