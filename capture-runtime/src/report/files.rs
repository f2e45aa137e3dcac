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
    /// `None` unless `CAPTURE_DIR` is set.
    pub(crate) fn of(folder: &Folder) -> Result<Option<Self>, String> {
        match folder {
            Folder::Kept(_) => Ok(Some(Self(folder.path()?))),
            _ => Ok(None),
        }
    }

    /// Writes them as they are to stay if the process is killed.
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

    /// Removes first, so that a link of that name does not lead the write out of the folder.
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

    /// No test's folder has a name with a dash.
    fn attempt_folder(&self, attempt: u32) -> PathBuf {
        self.0.join(format!("attempt-{attempt}"))
    }

    /// nextest retries only after a failure, whose files are the ones that matter.
    fn keep_attempt(&self, attempt: u32) -> io::Result<()> {
        let folder = self.attempt_folder(attempt);
        fs::create_dir_all(&folder)?;
        for name in ALL {
            unless_absent(fs::rename(self.0.join(name), folder.join(name)))?;
        }
        Ok(())
    }

    /// Those of an earlier run would pass for this run's.
    fn remove_attempts(&self) -> io::Result<()> {
        let is_folder = |path: &PathBuf| path.symlink_metadata().is_ok_and(|entry| entry.is_dir());
        let folders = (1..).map(|attempt| self.attempt_folder(attempt));
        for folder in folders.take_while(is_folder) {
            for name in ALL {
                remove(&folder.join(name))?;
            }
            // It stays if the user has put something there.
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
