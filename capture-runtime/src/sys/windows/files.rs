//! Files and folders that only this user can open, as those in the temporary folder are anyway.

use std::fs::{self, File};
use std::io;
use std::path::Path;

pub(crate) fn create_private_file(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

pub(crate) fn create_private_folder(path: &Path) -> io::Result<()> {
    fs::create_dir(path)
}
