//! Decides where a raster lies, and how far apart its samples are on the ground.

use super::coordinate_system::{CoordinateSystem, units_of};
use super::error::{Result, refused};
use super::georeference::{AxisFlips, CoordinateUnits, Ellipsoid, GeoTransform};
use super::raster::{Assumption, CrsDefinition, RasterMetadata, StoredRaster, full_crop};
use super::warning::Warning;
use crate::geo::projection::{ProjString, Projection};
use crate::geo::{Body, Crs, Georeference};
use crate::settings::{CELL_LIMITS_M, Crop, Settings};

/// The cell size that is assumed for a file that states none.
const DEFAULT_CELL_M: f64 = 30.0;
/// A projection whose scale is this near to 1 is taken at its word, so that UTM's 30 m stay 30 m.
const NOMINAL_SCALE_ERROR: f64 = 0.01;
/// A grid gets a warning if its cells are anywhere this much larger or smaller than at its middle.
const MAX_SCALE_SPREAD: f64 = 0.1;

/// The size of a raster's cells, and its place.
pub struct Placement {
    pub cell_m: [f64; 2],
    /// The georeference of the raster's window once it is north up, if the file has coordinates.
    pub georeference: Option<Georeference>,
}

/// Places a raster in any coordinate system. What had to be assumed is added to its metadata.
pub fn place(raster: &mut StoredRaster, settings: &Settings) -> Result<Placement> {
    let system = CoordinateSystem::resolve(&mut raster.metadata, settings.crs.as_deref());
    let named = |grid| system.place(grid);
    let mut placement = place_with(raster, settings, system.is_named().then_some(&named))?;
    if let Some(georeference) = &mut placement.georeference {
        georeference.vertical_epsg = raster.metadata.vertical_epsg;
        if settings.cell.is_none() {
            raster.metadata.warnings.extend(width_warning(georeference, settings.crop));
        }
    }
    Ok(placement)
}

/// Does the same as [`place`] for a raster in WGS 84 degrees or Web Mercator, as the presets are,
/// and links no projection library.
pub fn place_preset(raster: &mut StoredRaster, settings: &Settings) -> Result<Placement> {
    place_with(raster, settings, None)
}

/// Returns where a picture or any other raster of `size` lies once it is north up, if it has
/// coordinates. Its cells are 1 m, so that a local position is a column and a row.
pub fn georeference_of(metadata: &RasterMetadata, size: [u32; 2]) -> Option<Georeference> {
    let mut raster = StoredRaster::uncropped("", size, Vec::new(), metadata.clone());
    let mut georeference = place(&mut raster, &Settings::default()).ok()?.georeference?;
    georeference.cell_m = [1.0; 2];
    Some(georeference)
}

/// Returns the georeference of another grid in the same system, with the cell size at its middle.
pub fn regrid(like: &Georeference, transform: GeoTransform, size: [u32; 2]) -> Georeference {
    let crs = like.crs.as_ref().filter(|_| like.body().is_some());
    let mut grid = match crs.and_then(|crs| Some((crs, Projection::new(crs).ok()?))) {
        None => Georeference::unplaced(transform, size, like.cell_m),
        Some((crs, projection)) => {
            let units = units_of(crs, &ProjString::parse(&crs.proj), None);
            let mut grid =
                projection.place(transform, size, transform.cell_m(units, full_crop(size)));
            if let CoordinateUnits::Linear(_) = units {
                grid.cell_m = true_cell_m(&grid);
            }
            grid
        }
    };
    grid.crs = like.crs.clone();
    grid.vertical_epsg = like.vertical_epsg;
    grid
}

/// `system` places a grid in the system that the file names. Without one, the units must tell.
fn place_with(
    raster: &mut StoredRaster,
    settings: &Settings,
    system: Option<&dyn Fn(Georeference) -> Georeference>,
) -> Result<Placement> {
    let Some(stored) = raster.metadata.transform else {
        let cell_m = settings.cell.unwrap_or_else(|| default_cell_m(raster, settings));
        return Ok(Placement { cell_m, georeference: None });
    };
    let degrees = stored.rotation_degrees();
    if degrees.abs() > 0.05 {
        let text = format!(
            "The grid is turned {degrees:.1} degrees from north; its top is shown as north."
        );
        raster.metadata.assumptions.push(Assumption::without_setting(text));
    }

    let units = raster.metadata.units.unwrap_or_else(|| guess_units(raster, stored));
    let nominal_m @ [east, south] = stored.cell_m(units, raster.window);
    let [min_m, max_m] = CELL_LIMITS_M;
    if !nominal_m.iter().all(|side| (min_m..=max_m).contains(side)) {
        let Some(cell_m) = settings.cell else {
            return Err(refused(format!(
                "its cells come to {east:.3e} by {south:.3e} m, outside {min_m} to {max_m} m; set cell"
            )));
        };
        return Ok(Placement { cell_m, georeference: None });
    }

    let size = [raster.window.width, raster.window.height];
    let grid = Georeference::unplaced(north_up(stored, raster.window, units), size, nominal_m);
    // One who sets the cell size of a file with no system may be correcting the guess of degrees.
    let is_overruled = raster.metadata.units.is_none() && settings.cell.is_some();
    let mut georeference = match (system, units) {
        (Some(system), _) => system(grid),
        _ if is_overruled || raster.metadata.crs == Some(CrsDefinition::Local) => grid,
        (_, CoordinateUnits::Angular(_, ellipsoid))
            if Body::with_ellipsoid(ellipsoid) == Body::Earth =>
        {
            grid.in_degrees(Crs::wgs84())
        }
        (_, CoordinateUnits::Mercator) => grid.in_web_mercator(),
        _ => grid,
    };
    let cell_m = settings.cell.unwrap_or_else(|| match units {
        CoordinateUnits::Linear(_) => true_cell_m(&georeference),
        _ => nominal_m,
    });
    georeference.cell_m = cell_m;
    if settings.cell.is_none() {
        note_cell_size(&mut raster.metadata, units, cell_m);
    }
    Ok(Placement { cell_m, georeference: Some(georeference) })
}

/// Returns the transform of a window once it has been flipped north up, with angles in degrees.
fn north_up(stored: GeoTransform, window: Crop, units: CoordinateUnits) -> GeoTransform {
    let Crop { mut column, mut row, width, height } = window;
    let GeoTransform { column_step: mut across, row_step: mut down, .. } = stored;
    let flips = AxisFlips::of(Some(stored));
    if flips.columns {
        column += width - 1;
        across = across.map(|step| -step);
    }
    if flips.rows {
        row += height - 1;
        down = down.map(|step| -step);
    }
    let scale = if let CoordinateUnits::Angular(degrees, _) = units { degrees } else { 1.0 };
    let [origin, column_step, row_step] =
        [stored.at(column.into(), row.into()), across, down].map(|it| it.map(|it| it * scale));
    GeoTransform { origin, column_step, row_step }
}

/// Guesses the units of coordinates that name none.
///
/// A site's own grid of 0.1 m can fit on the globe as well as one of 0.1°. But a site 8 m wide has
/// some metres of relief, and a region 8° wide has far more.
fn guess_units(raster: &StoredRaster, transform: GeoTransform) -> CoordinateUnits {
    let has_relief_of_a_site = || {
        let nodata = raster.metadata.nodata.map(|value| value as f32);
        let known = raster.samples.iter().copied().filter(|&sample| Some(sample) != nodata);
        let relief = known.clone().fold(f32::MIN, f32::max) - known.fold(f32::MAX, f32::min);
        let cell = libm::hypot(transform.column_step[0], transform.column_step[1]);
        let side = cell * f64::from(raster.size[0].max(raster.size[1]));
        relief > 0.0 && f64::from(relief) < 2.0 * side && side < 358.0
    };
    if transform.looks_like_degrees(raster.size) && !has_relief_of_a_site() {
        CoordinateUnits::Angular(1.0, Ellipsoid::WGS84)
    } else {
        CoordinateUnits::METRES
    }
}

/// Returns the spacing on the ground at the middle of a projected grid, whose `cell_m` is nominal.
fn true_cell_m(georeference: &Georeference) -> [f64; 2] {
    let nominal_m = georeference.cell_m;
    let is_off = |ground_m: &[f64; 2]| {
        (0..2).any(|axis| (ground_m[axis] / nominal_m[axis] - 1.0).abs() > NOMINAL_SCALE_ERROR)
    };
    let [min_m, max_m] = CELL_LIMITS_M;
    let is_usable = |ground_m: &[f64; 2]| ground_m.iter().all(|it| (min_m..=max_m).contains(it));
    let middle = georeference.size.map(|side| f64::from(side - 1) / 2.0);
    georeference.ground_cell_m(middle).filter(is_off).filter(is_usable).unwrap_or(nominal_m)
}

/// Returns the cell size for a file without coordinates, and lists it as an assumption.
fn default_cell_m(raster: &mut StoredRaster, settings: &Settings) -> [f64; 2] {
    // 255 m of relief looks like hills on a terrain some 2 km across.
    let side = raster.size[0].max(raster.size[1]);
    let is_8_bit_heightmap =
        raster.metadata.gray_bits.is_some_and(|bits| bits <= 8) && settings.z_scale.is_none();
    let cell_m = if is_8_bit_heightmap {
        (2048.0 / f64::from(side)).round().clamp(1.0, DEFAULT_CELL_M)
    } else {
        DEFAULT_CELL_M
    };
    let text = format!("The file gives no cell size, so samples are taken as {cell_m} m apart.");
    raster.metadata.assumptions.push(Assumption::new("cell", cell_m, text));
    [cell_m; 2]
}

/// Lists guessed units as an assumption, and gives every assumption about `cell` its value.
fn note_cell_size(metadata: &mut RasterMetadata, units: CoordinateUnits, cell_m: [f64; 2]) {
    if metadata.units.is_none() {
        let unit = if units == CoordinateUnits::DEGREES { "degrees" } else { "metres" };
        let text =
            format!("The file names no unit for its coordinates, so they are taken as {unit}.");
        metadata.assumptions.push(Assumption::new("cell", "", text));
    }
    for assumption in metadata.assumptions.iter_mut().filter(|it| it.setting == Some("cell")) {
        assumption.value = cell_m.map(|side| ((side * 1e4).round() / 1e4).to_string()).join(",");
    }
}

/// Returns a warning if one cell size misstates distances in parts of a grid. `crop` is the one in
/// force, and the remedy is a smaller one about the same middle.
pub fn width_warning(georeference: &Georeference, crop: Option<Crop>) -> Option<Warning> {
    let whole = full_crop(georeference.size);
    let spread = scale_spread(georeference, whole);
    if spread <= MAX_SCALE_SPREAD {
        return None;
    }
    let text = format!(
        "The grid covers too much of the globe for one cell size. That of its middle is used, and \
         the true one differs from it by up to {:.0}% elsewhere. A crop is truer.",
        100.0 * spread
    );

    let shrink = |part: Crop, [columns, rows]: [u32; 2]| Crop {
        column: part.column + columns,
        row: part.row + rows,
        width: part.width - 2 * columns,
        height: part.height - 2 * rows,
    };
    let mut part = whole;
    while scale_spread(georeference, part) > MAX_SCALE_SPREAD {
        // Cut whichever way helps more. Latitude alone changes the cells of a grid in degrees.
        let cuts = [[part.width / 8, 0], [0, part.height / 8]];
        let smaller = cuts.into_iter().filter(|cut| *cut != [0, 0]).map(|cut| shrink(part, cut));
        let by_spread = |part: Crop| (scale_spread(georeference, part), part);
        match smaller.map(by_spread).min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, smaller)) => part = smaller,
            None => return Some(Warning::without_remedy(text)),
        }
    }
    let Crop { column, row, .. } = crop.unwrap_or(whole);
    let remedy =
        format!("{},{},{},{}", column + part.column, row + part.row, part.width, part.height);
    Some(Warning::new("crop", remedy, text))
}

/// Returns the largest fraction by which the cells at a part's edges differ from those at its middle.
fn scale_spread(georeference: &Georeference, part: Crop) -> f64 {
    let cell_at = |across: f64, down: f64| {
        georeference.ground_cell_m([
            f64::from(part.column) + across * f64::from(part.width - 1),
            f64::from(part.row) + down * f64::from(part.height - 1),
        ])
    };
    let Some(middle_m) = cell_at(0.5, 0.5) else { return 0.0 };
    let probes = (0..9).filter_map(|at| cell_at(f64::from(at % 3) / 2.0, f64::from(at / 3) / 2.0));
    let errors = probes.flat_map(|cell_m| [0, 1].map(|axis| cell_m[axis] / middle_m[axis] - 1.0));
    errors.map(f64::abs).fold(0.0, f64::max)
}
