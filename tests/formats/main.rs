//! Reading terrain from files.

mod expected;
