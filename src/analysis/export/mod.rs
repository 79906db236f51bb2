//! A terrain as one mesh within a stated error, and the files that hold it.

mod delaunay;
mod gltf;
mod greedy;
mod obj;
mod stl;

pub use gltf::GltfColours;
pub use stl::SolidOptions;

use super::error::check_length;
use super::{AnalysisError, HeightSource, Progress};
use glam::{DVec3, Vec3};

/// When a mesh is fine enough. With both limits, it is the one that is reached first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MeshLimits {
    max_error_m: f64,
    max_triangles: Option<u32>,
    /// The triangles that the file adds for each edge of the outline, which the budget must cover.
    triangles_per_outline_edge: u32,
}

impl MeshLimits {
    /// Asks for a mesh that is within this many metres of every sample, measured vertically.
    pub fn within(max_error_m: f64) -> Self {
        Self { max_error_m, max_triangles: None, triangles_per_outline_edge: 0 }
    }

    /// Stops at this many triangles, even if the error is larger than was asked for.
    pub fn with_max_triangles(self, count: u32) -> Self {
        Self { max_triangles: Some(count), ..self }
    }

    /// Counts the walls and the floor of an STL solid against the triangles.
    pub fn for_solid(self) -> Self {
        Self { triangles_per_outline_edge: stl::TRIANGLES_PER_OUTLINE_EDGE, ..self }
    }

    /// Checks that some mesh can keep them.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), AnalysisError> {
        check_length("the error", self.max_error_m)?;
        let fewest = 2 + 4 * self.triangles_per_outline_edge;
        match self.max_triangles {
            Some(count) if count < fewest => Err(AnalysisError::OutOfRange {
                what: "the number of triangles",
                expected: "at least 2, or 14 for a solid",
                value: count.into(),
            }),
            _ => Ok(()),
        }
    }
}

/// A terrain's surface as triangles whose corners are some of its samples. It has no holes: where
/// samples are missing, it follows the heights that were filled in.
#[derive(Debug, Clone, PartialEq)]
pub struct TerrainMesh {
    /// The metres east, up and south of the north-west sample at height 0.
    positions: Vec<[f32; 3]>,
    triangles: Vec<[u32; 3]>,
    /// The vertices around the edge, anticlockwise from above.
    outline: Vec<u32>,
    /// The terrain's numbers of columns and rows, and the metres between them.
    size: [u32; 2],
    cell_m: [f64; 2],
    max_error_m: f64,
    void_samples: usize,
}

impl TerrainMesh {
    /// Triangulates a whole terrain by greedy insertion.
    #[doc(hidden)]
    pub async fn build(
        source: HeightSource<'_>,
        limits: &MeshLimits,
        progress: &mut Progress<'_>,
    ) -> Result<Self, AnalysisError> {
        limits.check()?;
        let window = source.window(source.extent().area(), 0, "set crop", progress).await?;
        let heights = &*window.heights;
        let greedy::Refined { mesh, max_error_m } = greedy::refine(heights, limits, progress)?;

        let [east_m, south_m] = heights.cell_m();
        let position = |&[column, row]: &[u32; 2]| {
            let x = f64::from(column) * east_m;
            let z = f64::from(row) * south_m;
            [x as f32, heights.at(column, row), z as f32]
        };
        Ok(Self {
            positions: mesh.vertices().iter().map(position).collect(),
            triangles: mesh.triangles().to_vec(),
            outline: mesh.outline(),
            size: heights.size(),
            cell_m: heights.cell_m(),
            max_error_m,
            void_samples: window.voids.len(),
        })
    }

    /// Returns each vertex's metres east, up and south of the north-west sample at height 0.
    pub fn positions(&self) -> &[[f32; 3]] {
        &self.positions
    }

    /// Returns the indices of each triangle's vertices, anticlockwise from above.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// Returns the largest vertical distance from any sample to the mesh.
    pub fn max_error_m(&self) -> f64 {
        self.max_error_m
    }

    /// Returns how many of the terrain's samples are missing in the data.
    pub fn void_samples(&self) -> usize {
        self.void_samples
    }

    /// Returns the corners of the box around the vertices.
    fn bounds(&self) -> [Vec3; 2] {
        let positions = || self.positions.iter().copied().map(Vec3::from);
        [positions().fold(Vec3::MAX, Vec3::min), positions().fold(Vec3::MIN, Vec3::max)]
    }

    /// Returns a unit normal for each vertex: the mean of its triangles', weighted by their areas.
    fn normals(&self) -> Vec<[f32; 3]> {
        let mut sums = vec![DVec3::ZERO; self.positions.len()];
        for corners in &self.triangles {
            let [a, b, c] = corners.map(|at| Vec3::from(self.positions[at as usize]).as_dvec3());
            let normal = (b - a).cross(c - a);
            for &corner in corners {
                sums[corner as usize] += normal;
            }
        }
        sums.iter().map(|sum| sum.normalize_or(DVec3::Y).as_vec3().to_array()).collect()
    }
}
