//! Reads a grid from NetCDF, classic or 4, by the Climate and Forecast (CF) conventions.
//!
//! The containers are read here because the libraries for them either link C code or bring threads
//! and memory maps, none of which the browser has.

mod classic;
mod hdf5;
mod variable;

use super::error::{FormatError, Result, refused};
use super::field_names::{self, FieldRole};
use super::georeference::{CoordinateUnits, GeoTransform, named_unit_m};
use super::raster::{
    Assumption, RasterMetadata, ReadProgress, ReaderInput, StoredRaster, checked_size,
    checked_window, full_crop,
};
use super::sidecar;
use variable::NetcdfVariable;

/// A grid with sides shorter than this may be cropped, even if it is too large to read whole.
const MAX_STORED_SIDE: u64 = 1 << 22;
/// NetCDF's own fill value for floats is 9.97e36, which is found as a sentinel. This is the one for
/// 16-bit integers.
const DEFAULT_FILL: f64 = -32767.0;

pub fn is_netcdf(bytes: &[u8]) -> bool {
    matches!(bytes, [b'C', b'D', b'F', 1 | 2 | 5, ..]) || bytes.starts_with(b"\x89HDF\r\n\x1a\n")
}

/// Returns what a variable holds, from its units or any of its names.
fn role(variable: &NetcdfVariable) -> FieldRole {
    let units = variable.text("units").to_ascii_lowercase();
    let named = [&variable.name, variable.text("standard_name"), variable.text("long_name")]
        .map(FieldRole::of);
    match units.strip_prefix("degree").map(|rest| rest.trim_start_matches(['s', '_'])) {
        Some("e" | "east") => FieldRole::Longitude,
        Some("n" | "north") => FieldRole::Latitude,
        _ => {
            named.into_iter().find(|&role| role != FieldRole::Unknown).unwrap_or(FieldRole::Unknown)
        }
    }
}

/// Returns the variable that the `columns` setting names, or else the likeliest to hold heights.
fn choose_grid<'a, 'b>(
    variables: &'a [NetcdfVariable<'b>],
    columns: Option<&str>,
    metadata: &mut RasterMetadata,
) -> Result<&'a NetcdfVariable<'b>> {
    let is_grid = |it: &&NetcdfVariable| {
        it.number.is_some() && it.size().iter().all(|&side| side > 1) && !it.name.ends_with("_bnds")
    };
    let grids: Vec<_> = variables.iter().filter(is_grid).collect();
    let names: Vec<_> = grids.iter().map(|grid| grid.name.clone()).collect();
    let rank = |grid: &&&NetcdfVariable| match role(grid) {
        FieldRole::Height => 0,
        FieldRole::Depth => 1,
        FieldRole::Unknown => 2,
        _ => 3,
    };
    let likeliest = *grids.iter().min_by_key(rank).ok_or_else(|| {
        FormatError::Unsupported("NetCDF or HDF5 with no grid in its root group".into())
    })?;
    if let Some(given) = columns {
        return Ok(
            grids[field_names::find_field(given.rsplit(',').next().unwrap_or(given), &names)?]
        );
    }
    if grids.len() > 1 {
        let text = format!(
            "Of the grids {}, {} is taken as the heights.",
            field_names::list(&names),
            likeliest.name
        );
        metadata.assumptions.push(Assumption::new("columns", &likeliest.name, text));
    }
    Ok(likeliest)
}

/// The evenly spaced values of a coordinate variable.
struct CoordinateAxis {
    first: f64,
    step: f64,
}

impl CoordinateAxis {
    fn read(variable: &NetcdfVariable, count: u32) -> Result<Self> {
        let scale = variable.number("scale_factor").unwrap_or(1.0);
        let offset = variable.number("add_offset").unwrap_or(0.0);
        let mut values = variable.read(
            full_crop([count, 1]),
            f64::NAN,
            |it| it * scale + offset,
            &mut |_| (),
        )?;
        let first = values[0];
        // Longitudes may wrap at the antimeridian.
        if role(variable) == FieldRole::Longitude && values[1] > first {
            values.iter_mut().filter(|value| **value < first).for_each(|value| *value += 360.0);
        }
        let step = (values[values.len() - 1] - first) / f64::from(count - 1);
        let is_even = |(index, value): (u32, &f64)| {
            (value - first - f64::from(index) * step).abs() <= step.abs() / 2.0
        };
        if !(0..).zip(&values).all(is_even) {
            return Err(refused(format!(
                "its coordinate {} is not evenly spaced; resample it with: gdalwarp -geoloc INPUT OUTPUT.tif",
                variable.name
            )));
        }
        Ok(Self { first, step })
    }
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let list = if input.bytes.starts_with(b"CDF") { classic::variables } else { hdf5::variables };
    let variables = list(input.bytes)?;
    let mut metadata = RasterMetadata::default();
    let grid = choose_grid(&variables, input.settings.columns.as_deref(), &mut metadata)?;
    let mut size = match grid.size() {
        size @ [..MAX_STORED_SIDE, ..MAX_STORED_SIDE] => size.map(|side| side as u32),
        [width, height] => checked_size(width, height)?,
    };
    if grid.shape.iter().rev().skip(2).any(|&length| length > 1) {
        let text = format!("The first layer of {} is taken as the heights.", grid.name);
        metadata.assumptions.push(Assumption::without_setting(text));
    }

    // NetCDF-4 stores a dimension without coordinates as a variable without data.
    let mut axes = [0, 1].map(|axis| {
        let name = &grid.dimensions[grid.dimensions.len() - 1 - axis];
        let has_data =
            |it: &NetcdfVariable| it.chunks.as_ref().map_or(true, |chunks| !chunks.is_empty());
        variables
            .iter()
            .find(|it| it.name == *name && it.shape == [u64::from(size[axis])] && has_data(it))
    });
    let is_transposed =
        axes[0].is_some_and(|it| matches!(role(it), FieldRole::Latitude | FieldRole::Northing));
    if is_transposed {
        axes.reverse();
        size.reverse();
    }
    if let [Some(across), Some(down)] = axes {
        let x = CoordinateAxis::read(across, size[0])?;
        let y = CoordinateAxis::read(down, size[1])?;
        let origin = [x.first, y.first];
        metadata.transform =
            Some(GeoTransform { origin, column_step: [x.step, 0.0], row_step: [0.0, y.step] });
        metadata.units = match role(across) {
            FieldRole::Longitude => Some(CoordinateUnits::DEGREES),
            _ => named_unit_m(across.text("units")).map(CoordinateUnits::Linear),
        };
    }
    if let Some(mapping) = variables.iter().find(|it| it.name == grid.text("grid_mapping")) {
        for attribute in ["crs_wkt", "spatial_ref"].map(|name| mapping.text(name)) {
            sidecar::fill_units_from_crs(&mut metadata, attribute.as_bytes());
        }
    }
    metadata.scale = grid.number("scale_factor");
    metadata.offset = grid.number("add_offset");
    metadata.vertical_unit_m = named_unit_m(grid.text("units"));
    metadata.nodata = grid.number("_FillValue").or(grid.number("missing_value"));
    if metadata.scale.is_some() {
        metadata.nodata = metadata.nodata.or(Some(DEFAULT_FILL));
    }
    metadata.is_depth = grid.text("positive").eq_ignore_ascii_case("down")
        || grid.text("standard_name").starts_with("sea_floor_depth");
    if !grid.text("positive").eq_ignore_ascii_case("up") {
        field_names::apply_height_name(&grid.name, input.settings, &mut metadata);
    }
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;

    let window = checked_window(size, input.settings.crop, metadata.transform)?;
    let mut stored = window;
    if is_transposed {
        std::mem::swap(&mut stored.column, &mut stored.row);
        std::mem::swap(&mut stored.width, &mut stored.height);
    }
    // Classic NetCDF has only signed integers, and marks those that are not.
    let wrap = grid
        .number
        .filter(|_| grid.text("_Unsigned") == "true")
        .map_or(0.0, |it| 256f64.powi(it.bytes as i32));
    let unsigned = |value: f64| if value < 0.0 { value + wrap } else { value };
    metadata.nodata = metadata.nodata.map(unsigned);
    let mut samples = grid.read(stored, f32::NAN, |value| unsigned(value) as f32, progress)?;
    if is_transposed {
        let [width, height] = [window.width, window.height].map(|side| side as usize);
        samples = (0..samples.len()).map(|at| samples[at % width * height + at / width]).collect();
    }
    field_names::check_depth_warning(&samples, &mut metadata);
    Ok(StoredRaster { format: "netcdf", size, window, samples, metadata })
}
