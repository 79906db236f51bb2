//! Writes a file whole or not at all.

use crate::error::CommandResult;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A path that has been found writable before any long work is done for it.
pub struct WholeFile {
    /// The path as it was given, for messages.
    given: PathBuf,
    /// The same with any symbolic link followed, so that the link is not replaced.
    target: PathBuf,
}

impl WholeFile {
    pub fn new(path: &Path) -> CommandResult<Self> {
        let target = path.canonicalize().or_else(|_| std::path::absolute(path));
        let file = Self { given: path.into(), target: target.unwrap_or_else(|_| path.into()) };
        if file.target.is_dir() {
            return file.explain(Err(io::ErrorKind::IsADirectory.into()));
        }
        if !file.is_stream() {
            file.explain(tempfile::tempfile_in(file.folder()))?;
        }
        Ok(file)
    }

    /// Writes beside the path, and moves the result there only if all went well.
    pub fn write(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> CommandResult<()> {
        let fill = |file: &std::fs::File| {
            let mut buffered = BufWriter::with_capacity(1 << 16, file);
            content(&mut buffered)?;
            buffered.flush()
        };
        if self.is_stream() {
            return self.explain(std::fs::File::create(&self.target).and_then(|file| fill(&file)));
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = self.explain(builder.prefix(".ridgeline-").tempfile_in(self.folder()))?;
        self.explain(fill(file.as_file()))?;
        self.explain(file.persist(&self.target).map(drop).map_err(|error| error.error))
    }

    /// Returns whether it is a pipe or a device, such as `/dev/stdout`, which must not be replaced.
    fn is_stream(&self) -> bool {
        self.target.metadata().is_ok_and(|found| !found.is_file())
    }

    fn folder(&self) -> &Path {
        self.target.parent().unwrap_or(Path::new("."))
    }

    fn explain<T>(&self, result: io::Result<T>) -> CommandResult<T> {
        Ok(result.map_err(|error| format!("cannot write {}: {error}", self.given.display()))?)
    }
}
