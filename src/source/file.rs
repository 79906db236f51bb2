//! A file that has been read into memory.

/// A file's name, which may be a path or a URL, and its contents.
#[derive(Debug, Clone, PartialEq)]
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}
