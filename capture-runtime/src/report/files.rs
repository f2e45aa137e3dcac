//! The files that `CAPTURE_DIR` puts in a test's folder. Nothing else there is touched.

use super::folder::{Folder, cannot_write};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

const LOG: &str = "log.txt";
const STREAMS: [&str; 2] = ["stdout.txt", "stderr.txt"];
const FAILURE: &str = "failure.txt";
const ALL: [&str; 4] = [LOG, STREAMS[0], STREAMS[1], FAILURE];

pub(crate) struct TestFiles(PathBuf);

impl TestFiles {
    /// Returns the files in `folder`, or `None` unless `CAPTURE_DIR` is set.
    pub(crate) fn of(folder: &Folder) -> Result<Option<Self>, String> {
        match folder {
            Folder::Kept(_) => Ok(Some(Self(folder.path()?))),
            _ => Ok(None),
        }
    }

    /// Writes placeholder files that say that the test did not finish. They remain if the process
    /// is killed before the real files replace them.
    pub(crate) fn begin(&self) -> Result<(), String> {
        let attempt = std::env::var("NEXTEST_ATTEMPT").unwrap_or_default();
        let cleared = match attempt.parse() {
            Ok(attempt @ 2..) => self.keep_attempt(attempt - 1),
            _ => self.remove_attempts(),
        };
        cleared.map_err(|error| cannot_write(&self.0, &error))?;
        let failure = "the test did not finish: its process crashed, exited or was killed";
        self.write(&mut std::iter::empty(), &Default::default(), Some(failure))
    }

    pub(crate) fn write(
        &self,
        records: &mut dyn Iterator<Item = String>,
        streams: &[Vec<u8>; 2],
        failure: Option<&str>,
    ) -> Result<(), String> {
        self.replace(LOG, &mut |file| {
            for record in &mut *records {
                writeln!(file, "{record}")?;
            }
            Ok(())
        })?;
        for (name, bytes) in STREAMS.into_iter().zip(streams) {
            self.replace(name, &mut |file| file.write_all(bytes))?;
        }
        match failure {
            Some(text) => self.replace(FAILURE, &mut |file| writeln!(file, "{text}")),
            None => remove(&self.0.join(FAILURE))
                .map_err(|error| cannot_write(&self.0.join(FAILURE), &error)),
        }
    }

    /// Writes a file. The old one is removed first, so that a symlink cannot redirect the write.
    fn replace(
        &self,
        name: &str,
        fill: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), String> {
        let path = self.0.join(name);
        let written = remove(&path).and_then(|()| {
            let mut file = BufWriter::new(File::create(&path)?);
            fill(&mut file)?;
            file.flush()
        });
        written.map_err(|error| cannot_write(&path, &error))
    }

    /// The folder for an earlier nextest attempt. Its dash keeps it apart from every test's folder.
    fn attempt_folder(&self, attempt: u32) -> PathBuf {
        self.0.join(format!("attempt-{attempt}"))
    }

    /// Moves the files of a failed nextest attempt aside, so that the retry does not overwrite
    /// them.
    fn keep_attempt(&self, attempt: u32) -> io::Result<()> {
        let folder = self.attempt_folder(attempt);
        fs::create_dir_all(&folder)?;
        for name in ALL {
            unless_absent(fs::rename(self.0.join(name), folder.join(name)))?;
        }
        Ok(())
    }

    /// Removes the attempt folders of an earlier run, which would be mistaken for this run's.
    fn remove_attempts(&self) -> io::Result<()> {
        let is_folder = |path: &PathBuf| path.symlink_metadata().is_ok_and(|entry| entry.is_dir());
        let folders = (1..).map(|attempt| self.attempt_folder(attempt));
        for folder in folders.take_while(is_folder) {
            for name in ALL {
                remove(&folder.join(name))?;
            }
            // The folder stays if the user has put something there.
            let _ = fs::remove_dir(folder);
        }
        Ok(())
    }
}

fn remove(path: &Path) -> io::Result<()> {
    unless_absent(fs::remove_file(path))
}

fn unless_absent(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        other => other,
    }
}
