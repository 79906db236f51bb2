//! Reads GeoJSON (RFC 7946), and the `crs` member of its earlier specification.

use super::features::{Features, NumericField, Shape, ShapeKind};
use crate::formats::error::{Result, damaged, refused};
use crate::formats::georeference::CoordinateUnits;
use crate::formats::raster::{
    CrsDefinition, RasterMetadata, ReadProgress, ReaderInput, StoredRaster,
};
use crate::formats::survey::SurveyPoint;
use crate::formats::{sidecar, text};
use serde_json::Value;

/// The parsed document takes about ten times the size of its text.
const MAX_BYTES: usize = 200 << 20;
/// Numeric properties beyond this many are ignored.
const MAX_FIELDS: usize = 64;

/// Returns whether the start of a file is that of GeoJSON.
pub fn is_geojson(head: &[u8]) -> bool {
    let has = |word: &[u8]| head.windows(word.len()).any(|window| window == word);
    head.trim_ascii_start().starts_with(b"{") && (has(b"\"coordinates\"") || has(b"\"Feature"))
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    if input.bytes.len() > MAX_BYTES {
        return Err(refused(format!(
            "GeoJSON may have {} MiB; convert it with: ogr2ogr OUTPUT.shp INPUT",
            MAX_BYTES >> 20
        )));
    }
    let text = text::decode(input.bytes);
    let truncated = || refused("the file is truncated: its JSON ends early");
    if !text.trim_ascii_end().ends_with(b"}") {
        return Err(truncated());
    }
    let document: Value = serde_json::from_slice(&text)
        .map_err(|error| if error.is_eof() { truncated() } else { damaged(error) })?;
    progress(0.2);

    let listed =
        document["features"].as_array().map_or(std::slice::from_ref(&document), Vec::as_slice);
    let mut features = Features::default();
    for (index, feature) in listed.iter().enumerate() {
        add_geometry(feature.get("geometry").unwrap_or(feature), index, &mut features.shapes)?;
        for (name, value) in feature["properties"].as_object().into_iter().flatten() {
            let number = value.as_f64().or_else(|| text::parse_number(value.as_str()?.as_bytes()));
            let Some(number) = number else { continue };
            let fields = &mut features.fields;
            if fields.len() < MAX_FIELDS && fields.iter().all(|field| field.name != *name) {
                fields.push(NumericField {
                    name: name.clone(),
                    values: vec![f64::NAN; listed.len()],
                });
            }
            if let Some(field) = fields.iter_mut().find(|field| field.name == *name) {
                field.values[index] = number;
            }
        }
    }

    let mut metadata = RasterMetadata::default();
    let system =
        document["crs"]["properties"]["name"].as_str().filter(|name| name.contains("EPSG"));
    let code = system.and_then(|name| name.rsplit([':', '/']).next()?.parse::<u32>().ok());
    // The standard allows only WGS 84, but programs write other coordinates and name no system.
    let mut vertices = features.shapes.iter().flat_map(|shape| &shape.vertices);
    let fits_globe = vertices.all(|vertex| vertex[0].abs() <= 360.0 && vertex[1].abs() <= 90.0);
    if code.is_none() && fits_globe {
        metadata.units = Some(CoordinateUnits::DEGREES);
    }
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    let stated = code.or(fits_globe.then_some(4326)).map(CrsDefinition::Epsg);
    metadata.crs = stated.or(metadata.crs);
    drop(document);
    features.grid("geojson", metadata, input.settings, &mut |done| progress(0.2 + 0.8 * done))
}

fn add_geometry(geometry: &Value, feature: usize, shapes: &mut Vec<Shape>) -> Result<()> {
    let kind = match geometry["type"].as_str().map(|name| name.trim_start_matches("Multi")) {
        Some("Point") => ShapeKind::Points,
        Some("LineString") => ShapeKind::Line,
        Some("Polygon") => ShapeKind::Ring,
        _ => {
            let mut members = geometry["geometries"].as_array().into_iter().flatten();
            return members.try_for_each(|member| add_geometry(member, feature, shapes));
        }
    };
    let mut add = |vertices| shapes.push(Shape { kind, vertices, feature });
    each_position_list(&geometry["coordinates"], &mut add).ok_or_else(|| {
        damaged(format!("the coordinates of feature {} are not numbers", feature + 1))
    })
}

fn position(value: &Value) -> Option<SurveyPoint> {
    Some([value[0].as_f64()?, value[1].as_f64()?, value[2].as_f64().unwrap_or(f64::NAN)])
}

/// Calls `add` with each list of positions in nested arrays. Returns `None` if one is malformed.
fn each_position_list(value: &Value, add: &mut dyn FnMut(Vec<SurveyPoint>)) -> Option<()> {
    let items = value.as_array()?;
    if value[0].is_number() {
        add(vec![position(value)?]);
    } else if value[0][0].is_number() {
        add(items.iter().map(position).collect::<Option<_>>()?);
    } else {
        items.iter().try_for_each(|item| each_position_list(item, add))?;
    }
    Some(())
}
