//! Convex parts of faces, for the methods that cut them.

use super::flat::{self, COPLANAR, HAIR_PX, Linear, Rect};
use super::stage::Stage;
use glam::DVec2;

#[derive(Debug, Clone)]
pub struct Piece {
    /// Clockwise.
    pub points: Vec<DVec2>,
    pub plane: Linear,
    /// The least and the most.
    pub nearness: [f64; 2],
    pub bounds: Rect,
    pub face: u32,
    /// Whether it is less than the whole face.
    pub cut: bool,
}

/// Where a piece lies against a plane. Above a surface is the eye's side.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    On,
    Below,
    Above,
    Across,
}

/// A plane, as it meets one piece.
#[derive(Clone, Copy)]
pub struct Knife {
    /// Positive where the piece is above.
    height: Linear,
    /// Heights within this of zero are on the plane.
    slack: Linear,
}

impl Knife {
    #[inline]
    pub fn new(height: Linear, mut slack: Linear) -> Self {
        slack.offset += height.swing(DVec2::splat(HAIR_PX));
        Self { height, slack }
    }

    /// The plane through the eye and a line of the picture.
    #[inline]
    pub fn upright(line: Linear) -> Self {
        Self::new(line, Linear::default())
    }
}

impl Piece {
    /// What one takes, with four corners.
    pub const BYTES: usize = size_of::<Self>() + 4 * size_of::<DVec2>();

    pub fn all(stage: &Stage) -> Vec<Self> {
        let whole = stage.faces.iter().zip(0..).map(|(whole, face)| Self {
            points: stage.points(whole).to_vec(),
            plane: whole.plane,
            nearness: whole.nearness,
            bounds: whole.bounds,
            face,
            cut: false,
        });
        whole.collect()
    }

    /// Another surface's plane.
    #[inline]
    pub fn knife(&self, plane: Linear) -> Knife {
        Knife::new(self.plane - plane, self.plane * COPLANAR)
    }

    #[inline]
    pub fn side(&self, Knife { height, slack }: Knife) -> Side {
        let mut below = false;
        let mut above = false;
        for &point in &self.points {
            let height = height.at(point);
            let slack = slack.at(point).abs();
            below = below | (height < -slack);
            above = above | (height > slack);
        }
        [Side::On, Side::Below, Side::Above, Side::Across]
            [usize::from(below) + 2 * usize::from(above)]
    }

    #[inline]
    pub fn side_of(&self, other: &Self) -> Side {
        self.side(self.knife(other.plane))
    }

    /// Its parts below and above, adding to `splits` if it is cut. What is on the plane is below.
    pub fn split(self, knife: Knife, splits: &mut u64) -> [Option<Self>; 2] {
        match self.side(knife) {
            Side::On | Side::Below => [Some(self), None],
            Side::Above => [None, Some(self)],
            Side::Across => {
                *splits += 1;
                [-1.0, 1.0].map(|sign| self.part(knife.height * sign))
            }
        }
    }

    /// What of it is before another surface's plane.
    pub fn part_before(&self, plane: Linear) -> Option<Self> {
        self.part(self.plane * (1.0 - COPLANAR) - plane)
    }

    fn part(&self, height: Linear) -> Option<Self> {
        let mut points = flat::clip(&self.points, |point| height.at(point));
        flat::weld(&mut points);
        let bounds = Rect::around(points.iter().copied());
        if points.len() < 3 || flat::area_px(&points) <= HAIR_PX * bounds.size().max_element() {
            return None;
        }
        let [least, most] = self.nearness;
        let corners = points.iter().map(|&point| self.plane.at(point).max(least).min(most));
        let nearness = corners.fold([most, least], |[low, high], at| [low.min(at), high.max(at)]);
        Some(Self { points, nearness, bounds, cut: true, ..*self })
    }

    pub fn middle(&self) -> DVec2 {
        self.points.iter().sum::<DVec2>() / self.points.len() as f64
    }
}
