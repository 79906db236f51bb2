//! Convex parts of faces, for the methods that split polygons.

use super::geometry::{self, AffineFn, COPLANAR_TOLERANCE, EPSILON_PX, ImageRect};
use super::projected_scene::ProjectedScene;
use glam::DVec2;

/// A face, or a convex part of one, in image space.
#[derive(Debug, Clone)]
pub struct FacePiece {
    /// The corners, in clockwise order.
    pub points: Vec<DVec2>,
    /// The inverse depth across the image.
    pub plane: AffineFn,
    /// The minimum and maximum inverse depth, which are at the farthest and nearest corners.
    pub inverse_depth: [f64; 2],
    pub bounds: ImageRect,
    /// The index of the face in [`ProjectedScene::faces`].
    pub face: u32,
    /// Whether it has been split, and so is less than the whole face.
    pub cut: bool,
}

/// Where a piece lies relative to a plane. For the plane of a surface, `Above` is the eye's side.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PlaneSide {
    On,
    Below,
    Above,
    Across,
}

/// A plane in space, expressed over the image for testing and splitting one piece.
#[derive(Clone, Copy)]
pub struct SplitPlane {
    /// A function that is positive where the piece is above the plane.
    height: AffineFn,
    /// Heights within this distance of zero count as on the plane.
    tolerance: AffineFn,
}

impl SplitPlane {
    #[inline]
    pub fn new(height: AffineFn, mut tolerance: AffineFn) -> Self {
        tolerance.offset += height.max_change(DVec2::splat(EPSILON_PX));
        Self { height, tolerance }
    }

    /// Returns the plane through the eye and a line of the image.
    #[inline]
    pub fn through_eye(line: AffineFn) -> Self {
        Self::new(line, AffineFn::default())
    }
}

impl FacePiece {
    /// The memory that a piece with four corners takes.
    pub const BYTES: usize = size_of::<Self>() + 4 * size_of::<DVec2>();

    /// Returns one whole piece for each face of the scene.
    pub fn all(scene: &ProjectedScene) -> Vec<Self> {
        let pieces = scene.faces.iter().zip(0..).map(|(source, face)| Self {
            points: scene.points(source).to_vec(),
            plane: source.plane,
            inverse_depth: source.inverse_depth,
            bounds: source.bounds,
            face,
            cut: false,
        });
        pieces.collect()
    }

    /// Returns another surface's plane in the form that tests and splits this piece.
    #[inline]
    pub fn split_plane(&self, plane: AffineFn) -> SplitPlane {
        SplitPlane::new(self.plane - plane, self.plane * COPLANAR_TOLERANCE)
    }

    #[inline]
    pub fn side(&self, SplitPlane { height, tolerance }: SplitPlane) -> PlaneSide {
        let mut below = false;
        let mut above = false;
        for &point in &self.points {
            let height = height.at(point);
            let tolerance = tolerance.at(point).abs();
            below |= height < -tolerance;
            above |= height > tolerance;
        }
        [PlaneSide::On, PlaneSide::Below, PlaneSide::Above, PlaneSide::Across]
            [usize::from(below) + 2 * usize::from(above)]
    }

    /// Returns where this piece lies relative to the plane of another.
    #[inline]
    pub fn side_of(&self, other: &Self) -> PlaneSide {
        self.side(self.split_plane(other.plane))
    }

    /// Returns the parts below and above a plane, and adds 1 to `splits` if the piece straddles it.
    /// A piece that lies in the plane counts as below.
    pub fn split(self, split_plane: SplitPlane, splits: &mut u64) -> [Option<Self>; 2] {
        match self.side(split_plane) {
            PlaneSide::On | PlaneSide::Below => [Some(self), None],
            PlaneSide::Above => [None, Some(self)],
            PlaneSide::Across => {
                *splits += 1;
                [-1.0, 1.0].map(|sign| self.part(split_plane.height * sign))
            }
        }
    }

    /// Returns the part that is in front of another surface's plane.
    pub fn part_in_front_of(&self, plane: AffineFn) -> Option<Self> {
        self.part(self.plane * (1.0 - COPLANAR_TOLERANCE) - plane)
    }

    /// Returns the part where `height` is not negative, unless that is only a sliver.
    fn part(&self, height: AffineFn) -> Option<Self> {
        let mut points = geometry::clip(&self.points, |point| height.at(point));
        geometry::weld(&mut points);
        let bounds = ImageRect::around(points.iter().copied());
        if points.len() < 3
            || geometry::area_px(&points) <= EPSILON_PX * bounds.size().max_element()
        {
            return None;
        }

        let [min, max] = self.inverse_depth;
        let corners = points.iter().map(|&point| self.plane.at(point).max(min).min(max));
        let inverse_depth =
            corners.fold([max, min], |[low, high], corner| [low.min(corner), high.max(corner)]);
        Some(Self { points, inverse_depth, bounds, cut: true, ..*self })
    }

    /// Returns the mean of the corners.
    pub fn middle(&self) -> DVec2 {
        self.points.iter().sum::<DVec2>() / self.points.len() as f64
    }
}
