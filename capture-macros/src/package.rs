//! Which package and target is being compiled, for the per-test folders of `CAPTURE_DIR`.

use std::env;
use std::path::PathBuf;

/// Returns the package's name, and a suffix for the crate's name. The suffix is `-test` or `-bin`
/// if the package's library or binary has the same name as this crate, and otherwise empty.
pub(crate) fn identify() -> (String, &'static str) {
    let package = env::var("CARGO_PKG_NAME").unwrap_or_else(|_| "unknown".to_owned());
    if env::var("CARGO_CRATE_NAME").ok() != Some(package.replace('-', "_")) {
        return (package, "");
    }
    let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let has = |file: &str| root.join("src").join(file).exists();
    let is_integration_test = env::var_os("CARGO_TARGET_TMPDIR").is_some();
    let suffix = if is_integration_test && (has("lib.rs") || has("main.rs")) {
        "-test"
    } else if env::var_os("CARGO_BIN_NAME").is_some() && has("lib.rs") {
        "-bin"
    } else {
        ""
    };
    (package, suffix)
}

/// Whether `name` is the crate being compiled, and no library or main binary of the package has the
/// same name.
pub(crate) fn is_only_this_crate(name: &str) -> bool {
    env::var("CARGO_CRATE_NAME").is_ok_and(|own| own == name) && identify().1.is_empty()
}

pub(crate) fn manifest_mentions(name: &str) -> bool {
    let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    std::fs::read_to_string(root.join("Cargo.toml")).is_ok_and(|manifest| manifest.contains(name))
}
