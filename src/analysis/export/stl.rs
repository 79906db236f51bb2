//! Writes a mesh as a closed solid in binary STL: the surface, four walls and a floor.

use super::TerrainMesh;
use crate::analysis::AnalysisError;
use crate::analysis::error::check_positive;
use glam::{DVec3, Vec3};
use std::io::{self, Write};

/// Under each edge of the outline are two triangles of wall, and one of the floor.
pub(super) const TRIANGLES_PER_OUTLINE_EDGE: u32 = 3;

/// The base's thickness unless it is given, as a fraction of the terrain's longer side.
const DEFAULT_BASE_FRACTION: f64 = 0.02;

/// The size and the base of an STL solid. The default is in metres, at true heights.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct SolidOptions {
    /// The width from west to east of a scaled model, which is in millimetres and stands on z = 0.
    pub width_mm: Option<f64>,
    /// The thickness under the lowest point, in the file's unit. Without one, it is 2% of the longer
    /// side.
    pub base: Option<f64>,
}

impl SolidOptions {
    /// Checks that both are above zero.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), AnalysisError> {
        for (what, value) in [("the width", self.width_mm), ("the base", self.base)] {
            let Some(value) = value else { continue };
            check_positive(what, value)?;
            if !(1e-3..=1e7).contains(&value) {
                let expected = "from 0.001 to 10,000,000";
                return Err(AnalysisError::OutOfRange { what, expected, value });
            }
        }
        Ok(())
    }
}

impl TerrainMesh {
    /// Returns the number of triangles that [`Self::write_stl`] writes.
    pub fn solid_triangle_count(&self) -> usize {
        self.triangles.len() + TRIANGLES_PER_OUTLINE_EDGE as usize * self.outline.len()
    }

    /// Writes a closed solid as binary STL, with x east and y north of the south-west sample, and z up.
    ///
    /// # Errors
    ///
    /// Those of `out`, which should be buffered; and `InvalidInput` if an option is out of range.
    pub fn write_stl(&self, options: &SolidOptions, out: &mut dyn Write) -> io::Result<()> {
        options.check().map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
        let [low, high] = self.bounds().map(|corner| corner.as_dvec3());
        let scale = options.width_mm.map_or(1.0, |width_mm| width_mm / high.x);
        let base = options.base.unwrap_or(DEFAULT_BASE_FRACTION * scale * high.x.max(high.z));
        let lift = options.width_mm.map_or(0.0, |_| base - scale * low.y);
        let place = |&position: &[f32; 3]| {
            let [x, y, z] = position.map(f64::from);
            DVec3::new(scale * x, scale * (high.z - z), scale * y + lift).as_vec3()
        };
        let tops: Vec<Vec3> = self.positions.iter().map(place).collect();
        // However thin the base, the floor stays under the surface after rounding.
        let lowest = (scale * low.y + lift) as f32;
        let floor = options.width_mm.map_or((low.y - base) as f32, |_| 0.0).min(lowest.next_down());
        let centre = Vec3::new((scale * high.x / 2.0) as f32, (scale * high.z / 2.0) as f32, floor);

        let unit = if options.width_mm.is_some() { "millimetres" } else { "metres" };
        write!(out, "{:80}", format!("Ridgeline terrain in {unit}: x east, y north, z up"))?;
        out.write_all(&(self.solid_triangle_count() as u32).to_le_bytes())?;
        for corners in &self.triangles {
            write_facet(corners.map(|corner| tops[corner as usize]), out)?;
        }
        for (&start, &end) in self.outline.iter().zip(self.outline.iter().cycle().skip(1)) {
            let [start, end] = [start, end].map(|vertex| tops[vertex as usize]);
            let [start_foot, end_foot] = [start, end].map(|top| top.with_z(floor));
            write_facet([end, start, start_foot], out)?;
            write_facet([end, start_foot, end_foot], out)?;
            write_facet([end_foot, start_foot, centre], out)?;
        }
        Ok(())
    }
}

/// Writes a triangle that is anticlockwise from outside, with its normal.
fn write_facet(corners: [Vec3; 3], out: &mut dyn Write) -> io::Result<()> {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3());
    let normal = (b - a).cross(c - a).normalize_or_zero().as_vec3();
    let numbers = [normal, corners[0], corners[1], corners[2]].map(|vector| vector.to_array());
    // The last two bytes are a count of attributes, of which there are none.
    let mut facet = [0; 50];
    for (bytes, number) in facet.chunks_exact_mut(4).zip(numbers.as_flattened()) {
        bytes.copy_from_slice(&number.to_le_bytes());
    }
    out.write_all(&facet)
}
