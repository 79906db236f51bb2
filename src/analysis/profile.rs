//! The heights along a line, with its lengths, climb and slope.

use super::{AnalysisError, HeightSource, Progress};
use crate::geo::Georeference;
use glam::DVec2;
use serde::Serialize;
use std::io::{self, Write};

/// The most points in one profile.
const MAX_POINTS: usize = 4_000_000;

/// Crossings that are nearer to each other than this, in cells, are one point.
const SAME_POINT_CELLS: f64 = 1e-6;

/// The ground along a line. It has a point at each of the line's own points, and wherever the line
/// crosses a row or a column of samples, so it steps over no ridge.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// The points, from the line's start.
    pub points: Vec<ProfilePoint>,
}

/// One point of a [`Profile`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProfilePoint {
    /// The distance from the start over the map, which takes no account of heights.
    pub distance_m: f64,
    /// The distance from the start over the ground.
    pub ground_distance_m: f64,
    /// The metres east and south of the terrain's north-west sample.
    pub position: [f64; 2],
    /// The bilinear height.
    pub height_m: f64,
    /// Whether the nearest sample is missing in the data, so that the height is filled in.
    pub is_void: bool,
}

/// The totals and the extremes of a [`Profile`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProfileSummary {
    /// The number of points.
    pub points: usize,
    /// How many of them have a filled-in height.
    pub void_points: usize,
    /// The length over the map.
    pub distance_m: f64,
    /// The length over the ground.
    pub ground_distance_m: f64,
    /// The sum of the rises.
    pub climb_m: f64,
    /// The sum of the falls, as a positive number.
    pub descent_m: f64,
    /// The lowest height.
    pub min_m: f64,
    /// The highest height.
    pub max_m: f64,
    /// The slope whose tangent is the climb and the descent together, over the length on the map.
    pub mean_slope_degrees: f64,
    /// The steepest slope between two neighbouring points, up or down.
    pub max_slope_degrees: f64,
}

/// Returns the profile along straight lines through some positions, in metres east and south.
pub async fn profile(
    source: HeightSource<'_>,
    through: &[[f64; 2]],
    progress: &mut Progress<'_>,
) -> Result<Profile, AnalysisError> {
    if through.len() < 2 {
        return Err(AnalysisError::TooFewPoints);
    }
    let mut samples = vec![source.locate(through[0])?];
    for &position in &through[1..] {
        append_leg(&mut samples, source.locate(position)?.into())?;
    }
    let ground = source.ground(&samples, progress).await?;

    let cell_m = DVec2::from(source.extent().cell_m);
    let mut points: Vec<ProfilePoint> = Vec::with_capacity(samples.len());
    for (sample, ground) in samples.into_iter().zip(ground) {
        let position = DVec2::from(sample) * cell_m;
        let mut point = ProfilePoint {
            distance_m: 0.0,
            ground_distance_m: 0.0,
            position: position.into(),
            height_m: ground.height_m,
            is_void: ground.is_void,
        };
        if let Some(last) = points.last() {
            let run_m = position.distance(last.position.into());
            let rise_m = point.height_m - last.height_m;
            point.distance_m = last.distance_m + run_m;
            point.ground_distance_m = last.ground_distance_m + run_m.hypot(rise_m);
        }
        points.push(point);
    }
    Ok(Profile { points })
}

/// Appends the places where the way from the last sample to `end` crosses a row or a column, and
/// then `end`. All are fractional columns and rows.
fn append_leg(samples: &mut Vec<[f64; 2]>, end: DVec2) -> Result<(), AnalysisError> {
    let start = DVec2::from(samples[samples.len() - 1]);
    let offset = end - start;
    if samples.len() as f64 + offset.abs().element_sum() > MAX_POINTS as f64 {
        return Err(AnalysisError::LineTooLong(MAX_POINTS));
    }
    if offset.length() < SAME_POINT_CELLS {
        return Ok(());
    }

    let mut fractions = Vec::new();
    for axis in 0..2 {
        let first_line = start[axis].min(end[axis]).floor() as u32 + 1;
        let end_line = start[axis].max(end[axis]).ceil() as u32;
        let fraction_at = |line| (f64::from(line) - start[axis]) / offset[axis];
        fractions.extend((first_line..end_line).map(fraction_at));
    }
    let gap = SAME_POINT_CELLS / offset.length();
    fractions.retain(|&fraction| gap < fraction && fraction < 1.0 - gap);
    fractions.sort_by(f64::total_cmp);
    fractions.dedup_by(|later, earlier| *later - *earlier < gap);
    samples.extend(fractions.iter().map(|&fraction| (start + offset * fraction).to_array()));
    samples.push(end.into());
    Ok(())
}

impl Profile {
    /// Returns the totals and the extremes.
    pub fn summary(&self) -> ProfileSummary {
        let mut climb_m = 0.0;
        let mut descent_m = 0.0;
        let mut max_slope = 0.0_f64;
        for (from, to) in self.points.iter().zip(self.points.iter().skip(1)) {
            let rise_m = to.height_m - from.height_m;
            climb_m += rise_m.max(0.0);
            descent_m += (-rise_m).max(0.0);
            max_slope = max_slope.max(rise_m.abs().atan2(to.distance_m - from.distance_m));
        }

        let heights_m = || self.points.iter().map(|point| point.height_m);
        let distance_m = self.points.last().map_or(0.0, |last| last.distance_m);
        ProfileSummary {
            points: self.points.len(),
            void_points: self.points.iter().filter(|point| point.is_void).count(),
            distance_m,
            ground_distance_m: self.points.last().map_or(0.0, |last| last.ground_distance_m),
            climb_m,
            descent_m,
            min_m: heights_m().fold(f64::INFINITY, f64::min),
            max_m: heights_m().fold(f64::NEG_INFINITY, f64::max),
            mean_slope_degrees: f64::atan2(climb_m + descent_m, distance_m).to_degrees(),
            max_slope_degrees: max_slope.to_degrees(),
        }
    }

    /// Writes a header and a line for each point. Longitude and latitude are there if the terrain
    /// has a place on a globe.
    #[doc(hidden)]
    pub fn write_csv(&self, place: Option<&Georeference>, out: &mut dyn Write) -> io::Result<()> {
        let place = place.filter(|place| place.body().is_some());
        let lonlat_names = if place.is_some() { ",longitude,latitude" } else { "" };
        writeln!(out, "distance_m,x_m,z_m,height_m,ground_distance_m,void{lonlat_names}")?;
        for point in &self.points {
            let ProfilePoint { distance_m, ground_distance_m, position: [x, z], height_m, .. } =
                point;
            write!(out, "{distance_m:.4},{x:.4},{z:.4},{height_m:.4},{ground_distance_m:.4}")?;
            write!(out, ",{}", u8::from(point.is_void))?;
            match place.map(|place| place.lonlat(point.position)) {
                Some(Some(at)) => writeln!(out, ",{:.8},{:.8}", at.longitude, at.latitude)?,
                Some(None) => writeln!(out, ",,")?,
                None => writeln!(out)?,
            }
        }
        Ok(())
    }
}
