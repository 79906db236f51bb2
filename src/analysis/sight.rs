//! Who is looking, and whether one place can be seen from another.
//!
//! A line of sight is blocked if it passes under the ground where it crosses a row or a column of
//! samples, along which the ground is straight from sample to sample. That is the usual exact model:
//! R3, of Franklin and Ray (1994).

use super::error::{check_length, check_positive};
use super::{AnalysisError, HeightSource, Profile, ProfilePoint, Progress, profile};
use crate::geo::{Body, Georeference};
use serde::Serialize;

/// A line that passes less than this far under the ground only grazes it.
const GRAZING_M: f64 = 1e-6;

/// How the ground falls away from a level line of sight.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Curvature {
    /// The heights stand on a plane.
    Flat,
    /// The heights stand on a sphere.
    Round {
        /// The sphere's radius.
        radius_m: f64,
        /// The fraction of the sphere's curvature that light follows as the air bends it.
        refraction: f64,
    },
}

impl Curvature {
    /// The earth's mean radius, with the customary refraction of visible light.
    pub const EARTH: Self = Self::Round { radius_m: 6_371_008.8, refraction: 1.0 / 7.0 };

    /// Returns that of the body that a terrain is on. It is the earth unless the terrain says
    /// otherwise, and any other body has no refraction.
    #[doc(hidden)]
    pub fn of(place: Option<&Georeference>) -> Self {
        match place.and_then(Georeference::body) {
            Some(Body::Other(shape)) => Self::Round { radius_m: shape.radius_m, refraction: 0.0 },
            _ => Self::EARTH,
        }
    }

    /// Returns the metres that the ground drops for each square metre of squared distance.
    pub(super) fn drop_per_m2(self) -> f64 {
        match self {
            Self::Flat => 0.0,
            Self::Round { radius_m, refraction } => (1.0 - refraction) / (2.0 * radius_m),
        }
    }
}

/// An eye above the ground, and what it looks for.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Observer {
    /// The metres east and south of the terrain's north-west sample.
    pub position: [f64; 2],
    /// The eye's height above the ground.
    pub eye_m: f64,
    /// The height above the ground of what is looked for.
    pub target_m: f64,
    /// How far a viewshed reaches over the map. Without one it covers the terrain.
    pub radius_m: Option<f64>,
    /// The shape of the world under the heights.
    pub curvature: Curvature,
}

impl Observer {
    /// The eye's height unless another is given.
    pub const DEFAULT_EYE_M: f64 = 2.0;

    /// Makes an observer on the earth, 2 m above a position, who looks for the ground itself at any
    /// distance.
    pub fn at(position: [f64; 2]) -> Self {
        let eye_m = Self::DEFAULT_EYE_M;
        Self { position, eye_m, target_m: 0.0, radius_m: None, curvature: Curvature::EARTH }
    }

    /// Checks all but the position, which needs a terrain.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), AnalysisError> {
        check_length("the eye's height", self.eye_m)?;
        check_length("the target's height", self.target_m)?;
        self.radius_m.map_or(Ok(()), |radius_m| check_positive("the radius", radius_m))?;
        if let Curvature::Round { radius_m, refraction } = self.curvature {
            check_positive("the sphere's radius", radius_m)?;
            if !(-1.0..=1.0).contains(&refraction) {
                let expected = "from -1 to 1";
                let what = "the refraction";
                return Err(AnalysisError::OutOfRange { what, expected, value: refraction });
            }
        }
        Ok(())
    }
}

/// Whether an observer sees one target, and what is in the way.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LineOfSight {
    /// Whether the target is seen.
    pub visible: bool,
    /// The first point at which the line is under the ground, if it is blocked.
    pub obstruction: Option<ProfilePoint>,
    /// The least height above the ground at which a target there would be seen.
    pub min_target_m: f64,
    /// The ground between the two.
    #[serde(skip)]
    pub profile: Profile,
    /// The line's height over each of the profile's points. Over a round world it sags.
    #[serde(skip)]
    pub line_m: Vec<f64>,
}

/// Follows the line from an observer's eye to a target over a position. The radius does not limit it.
pub async fn line_of_sight(
    source: HeightSource<'_>,
    observer: &Observer,
    target: [f64; 2],
    progress: &mut Progress<'_>,
) -> Result<LineOfSight, AnalysisError> {
    observer.check()?;
    let profile = profile(source, &[observer.position, target], progress).await?;
    let points = &profile.points;
    let end = points[points.len() - 1];
    let eye_m = points[0].height_m + observer.eye_m;
    let rise_m = end.height_m + observer.target_m - eye_m;
    let drop_per_m2 = observer.curvature.drop_per_m2();
    let fraction_at =
        |point: &ProfilePoint| point.distance_m / end.distance_m.max(f64::MIN_POSITIVE);
    let line_at = |point: &ProfilePoint| {
        let sag_m = drop_per_m2 * point.distance_m * (end.distance_m - point.distance_m);
        eye_m + rise_m * fraction_at(point) - sag_m
    };

    let between = points.get(1..points.len() - 1).unwrap_or_default();
    let depth_m = |point: &ProfilePoint| point.height_m - line_at(point);
    let obstruction = between.iter().copied().find(|point| depth_m(point) > GRAZING_M);
    let clearing_m = |point| observer.target_m + depth_m(point) / fraction_at(point);
    Ok(LineOfSight {
        visible: obstruction.is_none(),
        obstruction,
        min_target_m: between.iter().map(clearing_m).fold(0.0, f64::max),
        line_m: points.iter().map(line_at).collect(),
        profile,
    })
}
