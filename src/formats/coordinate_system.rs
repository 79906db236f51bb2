//! Works out a raster's coordinate system from whatever its file, its sidecars and the `crs`
//! setting say. This links the projection library.

use super::geo_keys::{GeoTags, key, vertical};
use super::georeference::{CoordinateUnits, Ellipsoid, SURVEY_FOOT_M, named_unit_m};
use super::raster::{Assumption, CrsDefinition, RasterMetadata};
use super::text::{self, TextHeader};
use super::warning::Warning;
use crate::geo::projection::wkt::{self, WktUnit};
use crate::geo::projection::{ProjString, Projection, datums, registry};
use crate::geo::{Crs, Georeference};

/// The EPSG code of the old French geographic system.
const NTF_PARIS: u32 = 4807;

/// A system, `None` if none is defined, or a clause that says why the one defined cannot be used.
type Resolved = Result<Option<Crs>, String>;

/// A raster's horizontal coordinate system.
#[derive(Default)]
pub struct CoordinateSystem {
    crs: Option<Crs>,
    /// Its conversions, if it can be placed on a globe.
    projection: Option<Projection>,
}

impl CoordinateSystem {
    /// Resolves `metadata.crs`, or `setting` in its place. What that says of units and heights is
    /// added to `metadata`, and so is a warning if the system cannot be placed.
    pub fn resolve(metadata: &mut RasterMetadata, setting: Option<&str>) -> Self {
        let stated = metadata.crs.clone();
        let mut resolved = stated.map_or(Ok(None), |it| read_definition(&it, metadata));
        metadata.is_depth |= metadata.vertical_epsg.is_some_and(vertical::is_depth);
        if let Some(text) = setting {
            resolved = read_text(text, metadata);
        }
        if metadata.transform.is_none() {
            if setting.is_some() {
                let text = "The file has no coordinates, so crs cannot place it.";
                metadata.warnings.push(Warning::new("crs", "", text));
            }
            return Self::default();
        }

        // This system counts in grads. Angles are kept in degrees, which its code would misstate.
        if let Ok(Some(crs @ Crs { epsg: Some(NTF_PARIS), .. })) = &mut resolved {
            crs.epsg = None;
            metadata.units = Some(CoordinateUnits::Angular(0.9, Ellipsoid::WGS84));
        }
        let crs = resolved.clone().ok().flatten();
        let projection = resolved.and_then(|crs| crs.as_ref().map(Projection::new).transpose());
        let projection = projection.unwrap_or_else(|problem| {
            let name = crs.as_ref().map(|crs| format!(" {:.80}", crs.label())).unwrap_or_default();
            metadata.warnings.push(Warning::without_remedy(format!(
                "The coordinate system{name} cannot be placed: {problem}. The terrain has no \
                 longitude and latitude until crs is set to an EPSG code or a PROJ string that can."
            )));
            None
        });
        if let (Some(crs), Some(_)) = (&crs, &projection) {
            let definition = ProjString::parse(&crs.proj);
            metadata.units = Some(units_of(crs, &definition, metadata.units));
            let caveat = datums::caveat(&definition);
            metadata.assumptions.extend(caveat.map(|text| Assumption::new("crs", "", text)));
        }
        Self { crs, projection }
    }

    /// Returns whether the file or the setting names a system, even one that cannot be placed.
    pub fn is_named(&self) -> bool {
        self.crs.is_some()
    }

    /// Gives a grid this system, and its place on the globe if it has one.
    pub fn place(&self, mut grid: Georeference) -> Georeference {
        if let Some(projection) = &self.projection {
            return projection.place(grid.transform, grid.size, grid.cell_m);
        }
        grid.crs = self.crs.clone();
        grid
    }
}

/// Returns the units of a system's coordinates. A file may store angles in a unit of its own.
pub fn units_of(
    crs: &Crs,
    definition: &ProjString,
    stated: Option<CoordinateUnits>,
) -> CoordinateUnits {
    match stated {
        _ if crs.epsg == Some(3857) => CoordinateUnits::Mercator,
        _ if !definition.is_geographic() => CoordinateUnits::Linear(definition.unit_m()),
        Some(CoordinateUnits::Angular(degrees, _)) => {
            CoordinateUnits::Angular(degrees, definition.ellipsoid())
        }
        _ => CoordinateUnits::Angular(1.0, definition.ellipsoid()),
    }
}

fn read_definition(definition: &CrsDefinition, metadata: &mut RasterMetadata) -> Resolved {
    match definition {
        CrsDefinition::Epsg(code) => Ok(Some(registry::crs(*code))),
        CrsDefinition::Utm { zone, datum } => Ok(Some(registry::utm(*zone, *datum))),
        CrsDefinition::Text(text) => read_text(text, metadata),
        CrsDefinition::GeoKeys(tags) => read_geo_keys(tags, metadata),
        CrsDefinition::Local => Ok(None),
    }
}

fn read_geo_keys(tags: &GeoTags, metadata: &mut RasterMetadata) -> Resolved {
    metadata.vertical_epsg = metadata.vertical_epsg.or(tags.epsg(key::VERTICAL_CRS));
    match tags.embedded_wkt().map(|text| read_wkt(text, metadata)) {
        Some(Err(problem)) => tags.crs().ok().flatten().map(Some).ok_or(problem),
        Some(resolved) => resolved,
        None => tags.crs(),
    }
}

/// Reads an EPSG code, a PROJ string, well-known text, or an Arc/Info projection file.
fn read_text(text: &str, metadata: &mut RasterMetadata) -> Resolved {
    // An ENVI header has the definition in braces.
    let text = text.trim_matches(|letter: char| letter <= ' ' || "{}\u{feff}".contains(letter));
    let upper = text.to_ascii_uppercase();
    if text.contains('[') {
        read_wkt(text, metadata)
    } else if let Some((_, codes)) = upper.split_once("EPSG:") {
        // A compound system is written as in EPSG:26910+5703.
        let mut codes = codes.trim_start_matches(':').split(['+', ' ']).map(str::parse);
        let code = codes.next().and_then(Result::ok).ok_or("its EPSG code is not a number")?;
        metadata.vertical_epsg = codes.next().and_then(Result::ok).or(metadata.vertical_epsg);
        Ok(Some(registry::crs(code)))
    } else if text.contains("proj=") {
        Ok(Some(ProjString::parse(text).into_crs(None)))
    } else if text.is_empty() {
        Ok(None)
    } else {
        read_arc_info(text, metadata)
    }
}

fn read_wkt(text: &str, metadata: &mut RasterMetadata) -> Resolved {
    let system = wkt::parse(text);
    let units = system.unit.map(|unit| match unit {
        WktUnit::Metres(metres) => CoordinateUnits::Linear(metres),
        WktUnit::Degrees(degrees) => CoordinateUnits::Angular(degrees, Ellipsoid::WGS84),
    });
    metadata.units = units.or(metadata.units);
    metadata.vertical_epsg = metadata.vertical_epsg.or(system.vertical_epsg);
    metadata.vertical_unit_m = metadata.vertical_unit_m.or(system.vertical_unit_m.map(f64::abs));
    metadata.is_depth |= system.vertical_unit_m.is_some_and(|unit_m| unit_m < 0.0);
    system.crs
}

/// Reads an Arc/Info projection file, in which `ds` stands for arc seconds and feet are survey feet.
fn read_arc_info(text: &str, metadata: &mut RasterMetadata) -> Resolved {
    let header = TextHeader::new(text::lines(text.as_bytes()));
    let length = |word: &str| if word == "feet" { Some(SURVEY_FOOT_M) } else { named_unit_m(word) };
    let projection = header.word(&["projection"]);
    let unit_m = length(&header.word(&["units"]));
    let units = match header.word(&["units"]).as_str() {
        "ds" => Some(CoordinateUnits::Angular(1.0 / 3600.0, Ellipsoid::WGS84)),
        _ if projection == "geographic" => Some(CoordinateUnits::DEGREES),
        _ => unit_m.map(CoordinateUnits::Linear),
    };
    metadata.units = units.or(metadata.units);
    metadata.vertical_unit_m = metadata.vertical_unit_m.or(length(&header.word(&["zunits"])));

    let datum = datums::geographic_code(&header.word(&["datum"])).unwrap_or(4326);
    match (projection.as_str(), header.number(&["zone"])) {
        ("geographic", _) => Ok(Some(registry::crs(datum))),
        ("utm", Ok(Some(zone))) => {
            let is_south = header.number(&["yshift"]) == Ok(Some(1e7));
            let crs = registry::utm(if is_south { -zone.abs() } else { zone } as i32, datum);
            let Some(unit_m) = unit_m.filter(|&it| it != 1.0) else { return Ok(Some(crs)) };
            let mut definition = ProjString::parse(&crs.proj);
            definition.set_unit_m(unit_m);
            Ok(Some(definition.into_crs(None)))
        }
        ("", _) => Err("its definition is not an EPSG code, a PROJ string or WKT".into()),
        (other, _) => Err(format!("it names \"{other:.40}\" without its parameters")),
    }
}
