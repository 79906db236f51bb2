//! What programs, links and stored files rely on. A release may add to all this, and change none of it.

mod errors;
mod library;
mod lod;
mod options;
mod support;
mod typescript;

#[cfg(feature = "cli")]
mod released;
#[cfg(feature = "cli")]
mod streamed;

use ridgeline::{settings, terrain};
