//! Fresh names in the temporary folder. `tempfile` does this too, but builds `rustix` to do it.

use super::describe_error;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

/// Calls `create` with a random path, which nobody can have prepared. `create` must fail if the
/// path exists.
pub(crate) fn create<T>(create: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<(PathBuf, T)> {
    let random = RandomState::new().hash_one(std::process::id());
    let path = std::path::absolute(std::env::temp_dir().join(format!("capture-{random:016x}")))?;
    let created = create(&path).map_err(|error| {
        let problem = format!(
            "cannot create `{}`: {}",
            path.display(),
            describe_error(&error)
        );
        io::Error::new(error.kind(), problem)
    })?;
    Ok((path, created))
}
