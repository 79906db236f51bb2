//! The parts of a file's name, which may be a path or a URL.

/// The name without a URL's query and fragment.
pub fn path(name: &str) -> &str {
    if name.contains("://") { name.split(['?', '#']).next().unwrap_or(name) } else { name }
}

/// The name without its folders.
pub fn base(name: &str) -> &str {
    path(name).rsplit(['/', '\\']).next().unwrap_or(name)
}

/// The path before the last dot of its last part, and what follows that dot.
pub fn split(name: &str) -> (&str, &str) {
    let path = path(name);
    match base(name).rsplit_once('.') {
        Some((_, extension)) => (&path[..path.len() - extension.len() - 1], extension),
        None => (path, ""),
    }
}

/// In lower case.
pub fn extension(name: &str) -> String {
    split(name).1.to_ascii_lowercase()
}
