//! The files that `CAPTURE_DIR` puts in a test's folder. Nothing else there is touched.

use super::folder::{Folder, cannot_write};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

const LOG: &str = "log.txt";
const STREAMS: [&str; 2] = ["stdout.txt", "stderr.txt"];
const FAILURE: &str = "failure.txt";
const ALL: [&str; 4] = [LOG, STREAMS[0], STREAMS[1], FAILURE];
// These begin the names of the folders for nextest's failed attempts and stress rounds. Their dash
// keeps them apart from every test's folder.
const ATTEMPT: &str = "attempt-";
const ROUND: &str = "stress-";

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
        // nextest counts attempts from 1, and the rounds of a stress test from 0.
        let [attempt, round] = ["NEXTEST_ATTEMPT", "NEXTEST_STRESS_CURRENT"]
            .map(|name| std::env::var(name).ok()?.parse::<u64>().ok());
        let of_round = |number| self.0.join(format!("{ROUND}{number}"));
        let cleared = match (attempt, round) {
            (Some(attempt @ 2..), _) => {
                let parent = round.map_or(self.0.clone(), |round| of_round(round + 1));
                self.move_to(&parent.join(format!("{ATTEMPT}{}", attempt - 1)))
            }
            (_, Some(round @ 1..)) if self.0.join(FAILURE).exists() => {
                self.move_to(&of_round(round))
            }
            (_, Some(1..)) => Ok(()),
            _ => remove_earlier_run(&self.0),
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

    /// Moves the files of a failed attempt or round aside, so that the next does not overwrite them.
    fn move_to(&self, folder: &Path) -> io::Result<()> {
        fs::create_dir_all(folder)?;
        for name in ALL {
            unless_absent(fs::rename(self.0.join(name), folder.join(name)))?;
        }
        Ok(())
    }
}

/// Removes the attempts and rounds of an earlier run, which would be mistaken for this run's.
fn remove_earlier_run(parent: &Path) -> io::Result<()> {
    for entry in fs::read_dir(parent)? {
        let entry = entry?;
        let (name, folder) = (entry.file_name(), entry.path());
        let has_number_after = |prefix| name.to_str()?.strip_prefix(prefix)?.parse::<u64>().ok();
        if has_number_after(ATTEMPT)
            .or(has_number_after(ROUND))
            .is_some()
            && entry.file_type()?.is_dir()
        {
            remove_earlier_run(&folder)?;
            for name in ALL {
                remove(&folder.join(name))?;
            }
            // The folder stays if the user has put something there.
            let _ = fs::remove_dir(folder);
        }
    }
    Ok(())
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
