//! What a case calls. Its notes are files, since its body may run in any process.

use capture_runtime::__private::{capture_logs_handle, capture_stdio_handle};
use std::fs::{self, File};
use std::io::Write;
use std::panic::Location;
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

/// Names the folder for the notes of one twin.
pub const NOTES: &str = "TWIN_NOTES";

fn note(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os(NOTES).expect("`compare` runs the cases")).join(name)
}

/// Adds a byte to the file of the calling line, and returns how often that has run.
#[track_caller]
pub fn ran() -> u64 {
    let path = note(&Location::caller().line().to_string());
    let mut file = File::options()
        .create(true)
        .append(true)
        .open(&path)
        .unwrap();
    file.write_all(b".").unwrap();
    fs::metadata(path).unwrap().len()
}

#[track_caller]
pub fn ran_with_logs() -> u64 {
    let (logs, runs) = (capture_logs_handle(), ran());
    let before = logs.len();
    thread::spawn(|| log::info!("mine")).join().unwrap();
    assert_eq!(logs.len(), before + 1);
    runs
}

#[track_caller]
pub fn ran_with_stdio() -> u64 {
    let (io, runs) = (capture_stdio_handle(), ran());
    thread::spawn(|| print!("mine")).join().unwrap();
    assert!(io.stdout().ends_with("mine"));
    runs
}

/// Panics if another case uses `resource` at the same time.
pub fn use_alone(resource: &str) {
    File::create_new(note(resource)).expect("another test has the resource");
    // Only so that a lock which excludes nobody would be caught at it.
    thread::sleep(Duration::from_millis(50));
    fs::remove_file(note(resource)).unwrap();
}

/// Returns once `other` has come here too, which it cannot if the two exclude each other.
pub fn meet(own: &str, other: &str) {
    File::create(note(own)).unwrap();
    capture_tests::eventually("the other test runs", || note(other).exists());
}
