//! The page's first wasm module has only what the default settings need, so that the first picture
//! comes soon. The page changes to the full one when `Settings::needs_full` says so.

pub const IS_FULL: bool = size_of::<Option<Full>>() > 0;

#[cfg(all(target_arch = "wasm32", feature = "viewer", not(feature = "studio")))]
const SOME: Option<Token> = None;
#[cfg(all(target_arch = "wasm32", feature = "viewer", not(feature = "studio")))]
type Token = std::convert::Infallible;
#[cfg(not(all(target_arch = "wasm32", feature = "viewer", not(feature = "studio"))))]
const SOME: Option<Token> = Some(());
#[cfg(not(all(target_arch = "wasm32", feature = "viewer", not(feature = "studio"))))]
type Token = ();

/// Has no value in the first module, so the compiler leaves out all code for whatever holds one.
#[derive(Debug, Clone, Copy)]
pub struct Full(Token);

/// Likewise leaves out the code that follows a call.
#[inline(always)]
pub fn full() -> Full {
    SOME.map(Full).expect("the engine refuses what its module lacks")
}
