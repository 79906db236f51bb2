//! Looks for heights that no ground has, and finds the setting that would mend them.
//!
//! Only the first fault is reported, because each distorts the evidence for the next.

use super::raster::Assumption;
use super::sentinels::sample_range;
use super::warning::Warning;
use crate::geo::Georeference;
use crate::settings::Settings;

/// No ground on Earth lies outside these heights.
const EARTH_RANGE_M: [f32; 2] = [-11100.0, 9000.0];
/// No dry land lies lower than this.
const LOWEST_LAND_M: f32 = -450.0;
/// No landscape is steeper than this, rise over run, in half of its places.
const MAX_MEDIAN_SLOPE: f32 = 2.0;
/// The statistics are taken from about this many samples.
const PROBES: usize = 1 << 18;

/// A grid of heights to judge, with what is known about how it was read.
pub struct HeightEvidence<'a> {
    /// The heights in metres, with NaN where one is missing.
    pub samples: &'a [f32],
    pub width: usize,
    pub cell_m: [f64; 2],
    /// The factor by which the stored numbers were multiplied.
    pub z_scale: f64,
    pub georeference: Option<&'a Georeference>,
    pub assumptions: &'a [Assumption],
    pub settings: &'a Settings,
}

/// The heights and slopes of a terrain's ordinary ground.
struct GroundStatistics {
    /// The median difference between neighbours, of those that differ.
    step_m: f32,
    /// The greatest difference between neighbours that counts as a slope.
    max_step_m: f32,
    range_m: [f32; 2],
}

fn quantile(values: &mut [f32], fraction: f32) -> Option<f32> {
    let index = (values.len().checked_sub(1)? as f32 * fraction) as usize;
    Some(*values.select_nth_unstable_by(index.min(values.len() - 1), f32::total_cmp).1)
}

impl HeightEvidence<'_> {
    /// Returns a warning if the heights look wrong.
    pub fn warning(&self) -> Option<Warning> {
        let ground = self.ground()?;
        self.wrong_encoding(&ground)
            .or_else(|| self.collar(&ground))
            .or_else(|| self.wrong_unit(&ground))
            .or_else(|| self.outliers(&ground))
            .or_else(|| self.normalised())
    }

    /// Returns the indices of samples from all over the grid.
    fn probes(&self) -> impl Iterator<Item = usize> {
        let strides = self.samples.len() / PROBES + 1..;
        let mut strides =
            strides.filter(|&stride| stride == 1 || !self.width.is_multiple_of(stride));
        (0..self.samples.len()).step_by(strides.next().unwrap_or(1))
    }

    /// Returns the heights beside a sample that are not missing.
    fn neighbours(&self, at: usize) -> impl Iterator<Item = f32> {
        let column = at % self.width;
        let west = (column > 0).then(|| at - 1);
        let east = (column + 1 < self.width).then_some(at + 1);
        let indices = [west, east, at.checked_sub(self.width), Some(at + self.width)];
        let heights = indices.into_iter().filter_map(|index| self.samples.get(index?).copied());
        heights.filter(|height| !height.is_nan())
    }

    fn ground(&self) -> Option<GroundStatistics> {
        let steps_at = |at: usize| self.neighbours(at).map(move |it| (it - self.samples[at]).abs());
        let mut steps: Vec<_> =
            self.probes().flat_map(steps_at).filter(|&step| step > 0.0).collect();
        let step_m = quantile(&mut steps, 0.5)?;
        let max_step_m =
            (10.0 * step_m).max(2.0 * self.cell_m[0].max(self.cell_m[1]).min(500.0) as f32);

        // The range grows from the middle of the smooth samples, for as long as no wide gap comes.
        let is_smooth =
            |&at: &usize| steps_at(at).count() > 1 && steps_at(at).all(|it| it <= max_step_m);
        let mut smooth: Vec<_> =
            self.probes().filter(is_smooth).map(|at| self.samples[at]).collect();
        smooth.sort_unstable_by(f32::total_cmp);
        let mut low = *smooth.get(smooth.len() / 10)?;
        let mut high = smooth[smooth.len() * 9 / 10];
        for &height in
            smooth[smooth.len() / 2..].iter().chain(smooth[..smooth.len() / 2].iter().rev())
        {
            let gap = (high - low).max(max_step_m).max(500.0);
            if (low - gap..=high + gap).contains(&height) {
                low = low.min(height);
                high = high.max(height);
            }
        }
        Some(GroundStatistics { step_m, max_step_m, range_m: [low, high] })
    }

    /// Returns the median slope, if the file gives the cell size.
    fn slope(&self, ground: &GroundStatistics) -> Option<f32> {
        let cell_m = self.cell_m[0].max(self.cell_m[1]) as f32;
        // Whole metres on a fine grid make steps that say nothing about the slope.
        self.georeference.filter(|_| ground.step_m > 1.0).map(|_| ground.step_m / cell_m)
    }

    /// Finds a tile of Japan's GSI that was taken as Terrain-RGB, which uses the same colours.
    fn wrong_encoding(&self, ground: &GroundStatistics) -> Option<Warning> {
        let is_guess =
            |it: &Assumption| it.setting == Some("encoding") && it.value == "terrain-rgb";
        let [low, high] = ground.range_m;
        let is_odd = low < LOWEST_LAND_M
            || high > EARTH_RANGE_M[1]
            || self.slope(ground).is_some_and(|it| it > 1.0);
        let text = format!(
            "As Terrain-RGB the heights run from {low:.0} to {high:.0} m. Tiles from Japan's GSI look \
             like this when they are misread."
        );
        (is_odd && self.assumptions.iter().any(is_guess))
            .then(|| Warning::new("encoding", "gsi", text))
    }

    /// Finds zeros that reach the edge and meet the ground in a cliff all round, as no sea does.
    fn collar(&self, ground: &GroundStatistics) -> Option<Warning> {
        let is_zero = |&at: &usize| self.samples[at] == 0.0;
        let is_on_edge = |at: usize| self.neighbours(at).count() < 4;
        let zeros: Vec<_> = self.probes().filter(is_zero).collect();
        let shore = zeros.iter().flat_map(|&at| self.neighbours(at)).map(f32::abs);
        let mut shore: Vec<_> = shore.filter(|&height| height > 0.0).collect();
        let cliff_m = quantile(&mut shore, 0.1)?;
        let is_collar = self.settings.nodata.is_none()
            && shore.len() >= 8
            && zeros.iter().any(|&at| is_on_edge(at))
            && cliff_m > (8.0 * ground.step_m).max(3.0);
        let text = format!(
            "Samples of exactly 0 lie at the edge, {cliff_m:.0} m or more from the ground beside them. \
             They look like missing data that the file does not declare."
        );
        is_collar.then(|| Warning::new("nodata", 0, text))
    }

    /// Finds decimetres, centimetres or millimetres that were taken as metres.
    fn wrong_unit(&self, ground: &GroundStatistics) -> Option<Warning> {
        let georeference = self.georeference.filter(|_| self.settings.z_scale.is_none())?;
        let may_be_earth = georeference.is_on_earth() || georeference.body().is_none();
        let [low, high] = ground.range_m;
        let slope = self.slope(ground).unwrap_or(0.0);
        let is_too_high = |divisor: f32| {
            may_be_earth && (low / divisor < EARTH_RANGE_M[0] || high / divisor > EARTH_RANGE_M[1])
        };
        let fits = |divisor: f32| !is_too_high(divisor) && slope / divisor <= MAX_MEDIAN_SLOPE;
        if fits(1.0) {
            return None;
        }
        let units = [(10.0, "decimetres"), (100.0, "centimetres"), (1000.0, "millimetres")];
        let (divisor, unit) = units.into_iter().find(|&(divisor, _)| fits(divisor))?;
        let fault = if is_too_high(1.0) {
            format!("The heights run from {low:.0} to {high:.0} m, beyond any on Earth.")
        } else {
            format!(
                "Half of the ground is steeper than {:.0} degrees.",
                libm::atanf(slope).to_degrees()
            )
        };
        let text = format!("{fault} The file may hold {unit}.");
        Some(Warning::new("z_scale", self.z_scale / f64::from(divisor), text))
    }

    /// Finds junk pixels, and a nodata value that resampling has blended into its neighbours.
    fn outliers(&self, ground: &GroundStatistics) -> Option<Warning> {
        let [low, high] = ground.range_m;
        let margin = ((high - low) / 2.0).max(2.0 * ground.max_step_m).max(100.0);
        let [min, max] = sample_range(self.samples);
        if self.settings.valid.is_some() || (min >= low - margin && max <= high + margin) {
            return None;
        }
        let pad = ((high - low) / 4.0).max(ground.max_step_m);
        let lowest = if min < low - margin { low - pad } else { min }.floor();
        let highest = if max > high + margin { high + pad } else { max }.ceil();
        let count = self.samples.iter().filter(|&&it| it < lowest || it > highest).count();
        // Rugged ground on a coarse grid has many samples a little outside.
        if count > 1 + self.samples.len() / 100 && (low - min).max(max - high) < 5.0 * margin {
            return None;
        }
        let text = format!(
            "The ground lies from {low:.0} to {high:.0} m, but {count} of the samples {} far outside, \
             as far as {:.0} m. That looks like junk, or like a nodata value blended by resampling.",
            if count == 1 { "lies" } else { "lie" },
            if low - min > max - high { min } else { max }
        );
        Some(Warning::new("valid", format!("{lowest},{highest}"), text))
    }

    /// Finds heights that were scaled to the range from 0 to 1, or from -1 to 1.
    fn normalised(&self) -> Option<Warning> {
        let [min, max] = sample_range(self.samples);
        let side_m = self.width as f64 * self.cell_m[0];
        let fills_range = (min == 0.0 || min == -1.0) && max == 1.0;
        let is_normalised =
            min >= -1.01 && max <= 1.01 && (self.georeference.is_none() || fills_range);
        let text = format!(
            "The heights run only from {min:.2} to {max:.2} m, so the terrain looks flat. Terrain \
             generators export heights as fractions of their range."
        );
        let scale = self.z_scale * (side_m / 100.0).ceil().min(400.0) * 10.0;
        (is_normalised && side_m > 50.0 && self.settings.z_scale.is_none())
            .then(|| Warning::new("z_scale", scale, text))
    }
}
