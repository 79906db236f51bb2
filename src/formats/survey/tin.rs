//! The triangulated irregular network (TIN) of a survey.

use super::SurveyPoint;
use super::spacing::distance;
use crate::formats::error::{Result, refused};
use crate::formats::raster::ReadProgress;
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};

/// The maximum number of vertices in a triangulation.
const MAX_VERTICES: usize = 5_000_000;

/// A vertex of a [`Tin`].
#[derive(Clone, Copy)]
pub struct TinVertex {
    pub point: SurveyPoint,
    /// Whether it lies on a line that is level from end to end.
    pub is_on_contour: bool,
}

impl HasPosition for TinVertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.point[0], self.point[1])
    }
}

/// A constrained Delaunay triangulation of points and lines.
pub struct Tin {
    pub mesh: ConstrainedDelaunayTriangulation<TinVertex>,
}

impl Tin {
    /// Triangulates points and lines. Segments longer than `max_segment_m` are divided, which keeps
    /// the triangles between two lines from fanning out. Where lines cross, the later one yields.
    pub fn new(
        points: &[SurveyPoint],
        lines: &[Vec<SurveyPoint>],
        max_segment_m: f64,
        progress: ReadProgress,
    ) -> Result<Self> {
        let pieces =
            |ends: &[SurveyPoint]| (distance(ends[0], ends[1]) / max_segment_m) as usize + 1;
        let segments = lines.iter().flat_map(|line| line.windows(2));
        let count = segments.map(pieces).fold(points.len() + lines.len(), usize::saturating_add);
        if count > MAX_VERTICES {
            return Err(refused(format!(
                "it needs {count} vertices, and the limit of a triangulation is {MAX_VERTICES}; \
                 split or simplify it first"
            )));
        }

        let unusable = |error| refused(format!("its points cannot be triangulated ({error})"));
        let vertices = points.iter().map(|&point| TinVertex { point, is_on_contour: false });
        let mut mesh =
            ConstrainedDelaunayTriangulation::bulk_load(vertices.collect()).map_err(unusable)?;
        for line in lines {
            let is_on_contour = line.len() > 1 && line.iter().all(|point| point[2] == line[0][2]);
            let divided = line.windows(2).flat_map(|ends| {
                let count = pieces(ends);
                (0..count).map(move |index| between(ends[0], ends[1], index as f64 / count as f64))
            });
            let mut previous: Option<FixedVertexHandle> = None;
            for point in divided.chain(line.last().copied()) {
                let vertex = mesh.insert(TinVertex { point, is_on_contour }).map_err(unusable)?;
                if let Some(previous) = previous.filter(|&previous| previous != vertex) {
                    mesh.try_add_constraint(previous, vertex);
                }
                previous = Some(vertex);
            }
            progress(0.7 * (mesh.num_vertices() as f32 / count as f32).min(1.0));
        }
        Ok(Self { mesh })
    }

    /// Returns the triangles that lie within the data. The convex hull also spans its bays, so
    /// triangles are peeled from the outside for as long as they show an edge longer than
    /// `max_gap_m`, as in the characteristic shapes of Duckham, Kulik, Worboys and Galton.
    pub fn triangles(&self, max_gap_m: f64) -> impl Iterator<Item = [SurveyPoint; 3]> {
        let mut is_outside = vec![false; self.mesh.num_all_faces()];
        let mut exposed: Vec<_> = self.mesh.convex_hull().map(|edge| edge.rev()).collect();
        while let Some(edge) = exposed.pop() {
            let is_gap = edge.length_2() > max_gap_m * max_gap_m && !edge.is_constraint_edge();
            if is_gap && !edge.is_outer_edge() && !is_outside[edge.face().index()] {
                is_outside[edge.face().index()] = true;
                exposed.extend([edge.next().rev(), edge.prev().rev()]);
            }
        }
        let inside = self.mesh.inner_faces().filter(move |face| !is_outside[face.index()]);
        inside.map(|face| face.vertices().map(|vertex| vertex.data().point))
    }
}

/// Returns the point that lies `fraction` of the way from one point to another.
pub fn between(from: SurveyPoint, to: SurveyPoint, fraction: f64) -> SurveyPoint {
    [0, 1, 2].map(|axis| from[axis] + fraction * (to[axis] - from[axis]))
}
