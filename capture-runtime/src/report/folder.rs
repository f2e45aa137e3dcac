//! A test's own folder.

use crate::config::Settings;
use crate::sys::lock;
use crate::sys::{self, scratch};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

const LONGEST_NAME: usize = 100;

/// What `dir()` returns.
pub(crate) enum Folder {
    /// Below `CAPTURE_DIR`.
    Kept(PathBuf),
    /// Made on first use, and removed by [`Folder::close`] or on drop.
    Temporary(Mutex<Option<PathBuf>>),
    /// The parent makes it, so that it is removed after a crash too.
    OfParent(Box<dyn Fn() -> Result<PathBuf, String> + Send + Sync>),
}

impl Folder {
    pub(crate) fn temporary() -> Self {
        Self::Temporary(Mutex::new(None))
    }

    pub(crate) fn below(root: &Path, package: &str, krate: &str, test: &str) -> Self {
        let mut path = root.to_owned();
        path.extend(
            [package, krate]
                .into_iter()
                .chain(test.split("::"))
                .map(folder_name),
        );
        Self::Kept(path)
    }

    /// For a guard, which knows its test only by the name of the thread.
    pub(crate) fn of_current_thread() -> Self {
        let (thread, package) = (std::thread::current(), std::env::var("CARGO_PKG_NAME"));
        let named = Settings::get()
            .dir
            .as_ref()
            .zip(thread.name().filter(|name| *name != "main"))
            .and_then(|(root, test)| {
                let program = std::env::current_exe().ok()?;
                // Cargo names a test binary after its crate, then a dash and a hash.
                let krate = program.file_stem()?.to_str()?.split('-').next()?;
                Some(Self::below(root, &package.ok()?, krate, test))
            });
        named.unwrap_or_else(Self::temporary)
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
                let made = slot.take().map_or_else(
                    || scratch::create(sys::files::create_private_folder).map(|(path, ())| path),
                    Ok,
                );
                Ok(slot
                    .insert(made.map_err(|error| error.to_string())?)
                    .clone())
            }
        }
    }

    pub(crate) fn close(&self) {
        if let Self::Temporary(slot) = self
            && let Some(path) = lock(slot).take()
        {
            // A file that the test still holds open may keep it there, which fails no test.
            let _ = fs::remove_dir_all(path);
        }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.close();
    }
}

/// A name that stays one path segment everywhere. A changed name gets a hash of the original,
/// behind a `~` that no unchanged name has, so that two tests never share a folder.
fn folder_name(name: &str) -> String {
    let name = name.strip_prefix("r#").unwrap_or(name);
    let is_safe = |character: char| character.is_alphanumeric() || matches!(character, '_' | '-');
    let mut safe: String = name
        .chars()
        .map(|character| if is_safe(character) { character } else { '_' })
        .collect();
    safe.truncate(super::escape::character_start(
        safe.as_bytes(),
        LONGEST_NAME,
    ));
    let lower = name.to_lowercase();
    let is_device = matches!(
        lower.as_bytes(),
        b"con"
            | b"prn"
            | b"aux"
            | b"nul"
            | [b'c', b'o', b'm', b'0'..=b'9']
            | [b'l', b'p', b't', b'0'..=b'9']
    );
    let may_collide = sys::PATHS_IGNORE_CASE && (lower != name || is_device);
    if safe == name && !name.is_empty() && !may_collide {
        return safe;
    }
    // FNV-1a, which unlike std's hasher is the same in every Rust release.
    let hash = name.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{safe}~{hash:016x}")
}

pub(super) fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!(
        "cannot write `{}`: {error}\n\
         help: set `CAPTURE_DIR` to a folder that can be written, or unset it",
        path.display()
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
            assert!(
                matches!(
                    Path::new(folder).components().collect::<Vec<_>>()[..],
                    [Component::Normal(_)]
                ),
                "{folder}"
            );
        }
        assert!(folders.contains("a_b"));
    }
}
