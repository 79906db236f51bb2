//! Splits a file's name, which may be a path or a URL, into its parts.

/// Returns the name without a URL's query and fragment.
pub fn path(name: &str) -> &str {
    if name.contains("://") { name.split(['?', '#']).next().unwrap_or(name) } else { name }
}

/// Returns the name without its folders, query and fragment.
pub fn base(name: &str) -> &str {
    path(name).rsplit(['/', '\\']).next().unwrap_or(name)
}

/// Returns the path up to its extension, and the extension without its dot, which may be empty.
pub fn split(name: &str) -> (&str, &str) {
    let path = path(name);
    match base(name).rsplit_once('.') {
        Some((_, extension)) => (&path[..path.len() - extension.len() - 1], extension),
        None => (path, ""),
    }
}

/// Returns the extension in lower case, without its dot.
pub fn extension(name: &str) -> String {
    split(name).1.to_ascii_lowercase()
}
