//! Writes a mesh as Wavefront OBJ.

use super::TerrainMesh;
use std::io::{self, Write};

impl TerrainMesh {
    /// Writes the surface as OBJ text, in metres with x east, y up and z south.
    ///
    /// # Errors
    ///
    /// Those of `out`, which should be buffered.
    pub fn write_obj(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "# Metres from the north-west sample: x east, y up, z south.\no terrain")?;
        for [x, y, z] in &self.positions {
            writeln!(out, "v {x} {y} {z}")?;
        }
        for [a, b, c] in &self.triangles {
            writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1)?;
        }
        Ok(())
    }
}
