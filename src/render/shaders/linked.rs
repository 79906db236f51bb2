//! The shaders as `build.rs` has linked them. There is a static for each file in `shaders/` that
//! has an entry point.

/// A shader and all that it imports, as indices into tables that all shaders share.
pub struct LinkedShader {
    constants: &'static [u16],
    declarations: &'static [u16],
}

/// One shader, linked for each `TextureStorage` in turn.
pub type LinkedVariants = [LinkedShader; 3];

impl LinkedShader {
    /// Returns the names that it imports from `shaders/constants.wgsl`, which it does not declare.
    pub fn constant_names(&self) -> impl Iterator<Item = &'static str> {
        self.constants.iter().map(|&index| CONSTANT_NAMES[usize::from(index)])
    }

    /// Returns the WGSL of each of its functions, types, variables and own constants.
    pub fn declarations(&self) -> impl Iterator<Item = &'static str> {
        self.declarations.iter().map(|&index| DECLARATIONS[usize::from(index)])
    }
}

include!(concat!(env!("OUT_DIR"), "/shaders.rs"));
