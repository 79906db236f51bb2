//! Bytes to heights, one format a file.
