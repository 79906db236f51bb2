//! Makes the GeoTIFF keys of a file that is being written.

use super::vertical::{MetricHeights, metric_heights};
use super::{DOUBLES_TAG, GeoTags, KeyValue, KeyValues, LINEAR_UNITS, TEXT_TAG, key};
use crate::geo::projection::methods::METHODS;
use crate::geo::projection::{ProjString, Projection, datums, registry};
use crate::geo::{Crs, Georeference};
use KeyValue::{Code, Numbers, Text};
use key::USER_DEFINED;

impl GeoTags {
    /// Returns the keys for a raster on a terrain's grid, whose pixels are areas.
    pub fn of(georeference: &Georeference) -> Self {
        let mut keys = KeyValues::new();
        match &georeference.crs {
            Some(crs) => add_system(&mut keys, crs),
            None => {
                let [east, north] = georeference.transform.column_step;
                keys.insert(key::MODEL, Code(USER_DEFINED));
                add_unit(&mut keys, georeference.cell_m[0] / east.hypot(north));
            }
        }
        Self::from_values(keys)
    }

    /// Returns keys that hold a definition in well-known text, as ESRI's programs write them.
    pub fn embedding(wkt: &str) -> Self {
        let citation = format!("ESRI PE String = {}", wkt.trim().replace('|', " "));
        let keys = [(key::MODEL, Code(USER_DEFINED)), (key::PROJECTED_CITATION, Text(citation))];
        Self::from_values(keys.into())
    }

    /// Returns these keys for a raster of heights in metres above the datum of a vertical system.
    /// Without a code, a vertical system that the keys spell out is kept.
    pub fn with_metric_heights(&self, vertical_epsg: Option<u32>) -> Self {
        let mut keys = self.values();
        let vertical_epsg = vertical_epsg.and_then(|code| u16::try_from(code).ok());
        let metric = vertical_epsg.map(metric_heights);
        // The citation is the name of the two systems together.
        if metric != vertical_epsg.map(MetricHeights::System) {
            keys.remove(&key::CITATION);
        }
        match metric {
            Some(MetricHeights::System(code)) => {
                keys.retain(|&key, _| key < key::VERTICAL_CRS);
                keys.insert(key::VERTICAL_CRS, Code(code));
            }
            Some(MetricHeights::Datum(code)) => {
                keys.retain(|&key, _| key < key::VERTICAL_CRS);
                keys.insert(key::VERTICAL_CRS, Code(USER_DEFINED));
                keys.insert(key::VERTICAL_DATUM, Code(code));
            }
            None => {}
        }
        keys.remove(&key::VERTICAL_UNIT);
        if keys.range(key::VERTICAL_CRS..).next().is_some() {
            keys.insert(key::VERTICAL_UNIT, Code(9001));
        }
        Self::from_values(keys)
    }

    fn values(&self) -> KeyValues {
        let value = |&[key, tag, _, code]: &[u16; 4]| {
            let value = match tag {
                0 => Code(code),
                DOUBLES_TAG => Numbers(self.numbers(key)?.iter().copied().take(7).collect()),
                _ => Text(self.citation(key)?.into()),
            };
            Some((key, value))
        };
        self.entries().iter().filter(|entry| entry[0] < 5120).filter_map(value).collect()
    }

    fn from_values(mut values: KeyValues) -> Self {
        values.insert(key::RASTER_TYPE, Code(1));
        // GDAL reports a vertical system only from version 1.1 of the keys.
        let minor = values.contains_key(&key::VERTICAL_CRS).into();
        let mut tags = Self { keys: vec![1, 1, minor, values.len() as u16], ..Self::default() };
        for (key, value) in values {
            tags.keys.extend(match &value {
                Code(code) => [key, 0, 1, *code],
                Numbers(numbers) => {
                    [key, DOUBLES_TAG, numbers.len() as u16, tags.doubles.len() as u16]
                }
                Text(text) => [key, TEXT_TAG, (text.len() + 1) as u16, tags.text.len() as u16],
            });
            match value {
                Code(_) => {}
                Numbers(numbers) => tags.doubles.extend(numbers),
                Text(text) => tags.text.extend([&*text, "|"]),
            }
        }
        tags
    }
}

fn add_system(keys: &mut KeyValues, crs: &Crs) {
    let definition = registry::without_zone(&ProjString::parse(&crs.proj));
    let is_geographic = definition.is_geographic();
    keys.insert(key::MODEL, Code(if is_geographic { 2 } else { 1 }));
    let code_key = if is_geographic { key::GEOGRAPHIC_CRS } else { key::PROJECTED_CRS };
    if let Some(code) = crs.epsg.and_then(|code| u16::try_from(code).ok()) {
        keys.insert(code_key, Code(code));
        return;
    }

    add_datum(keys, &definition);
    if !is_geographic {
        keys.insert(key::PROJECTED_CRS, Code(USER_DEFINED));
        keys.insert(key::CONVERSION, Code(USER_DEFINED));
        add_unit(keys, definition.unit_m());
        add_projection(keys, &definition);
    }
}

fn add_datum(keys: &mut KeyValues, definition: &ProjString) {
    keys.insert(key::ANGULAR_UNIT, Code(9102));
    let geographic = definition.geographic();
    let named = [4326, 4269, 4267, 4277]
        .into_iter()
        .find(|&code| registry::definition(code.into()).as_ref() == Some(&geographic));
    keys.insert(key::GEOGRAPHIC_CRS, Code(named.unwrap_or(USER_DEFINED)));
    if named.is_some() {
        return;
    }

    let ellipsoid = definition.ellipsoid();
    keys.insert(key::GEOGRAPHIC_CITATION, Text("unknown".into()));
    keys.insert(key::DATUM, Code(USER_DEFINED));
    keys.insert(key::ELLIPSOID, Code(USER_DEFINED));
    keys.insert(key::SEMI_MAJOR, Numbers(vec![ellipsoid.radius_m]));
    keys.insert(key::SEMI_MINOR, Numbers(vec![ellipsoid.radius_m * (1.0 - ellipsoid.flattening)]));
    if let Some(shift) = datums::shift(definition) {
        keys.insert(key::TO_WGS84, Numbers(shift.into()));
    }
    // The library knows the longitudes of the meridians that have names.
    if let Some(meridian) = definition.get("pm") {
        let system = ProjString::parse(&format!("+proj=longlat +pm={meridian}")).into_crs(None);
        let origin = Projection::new(&system).ok().and_then(|it| it.unproject([0.0; 2]));
        let longitude = origin.map_or(0.0, |origin| origin.longitude);
        keys.insert(key::PRIME_MERIDIAN_LONGITUDE, Numbers(vec![longitude]));
    }
}

fn add_unit(keys: &mut KeyValues, unit_m: f64) {
    let named = LINEAR_UNITS.iter().find(|(_, metres)| (unit_m / metres - 1.0).abs() < 1e-8);
    keys.insert(key::LINEAR_UNIT, Code(named.map_or(USER_DEFINED, |&(code, _)| code)));
    if named.is_none() {
        keys.insert(key::LINEAR_UNIT_SIZE, Numbers(vec![unit_m]));
    }
}

fn add_projection(keys: &mut KeyValues, definition: &ProjString) {
    let mut own = definition.clone();
    let number = |key| definition.number(key);
    let is_one_parallel = number("lat_2").is_none() && number("lat_1") == number("lat_0");
    let code = match definition.method() {
        "tmerc" | "etmerc" => Some(if definition.get("axis") == Some("wsu") { 27 } else { 1 }),
        "omerc" => Some(if definition.get("no_uoff").is_some() { 3 } else { 9815 }),
        "somerc" => {
            own.set("alpha", 90);
            own.set("gamma", 90);
            Some(9815)
        }
        "lcc" if is_one_parallel => {
            own.remove(&["lat_1"]);
            Some(9)
        }
        "stere" if number("lat_0").is_some_and(|latitude| latitude.abs() == 90.0) => {
            own.remove(&["lat_ts"]);
            own.set("lat_0", number("lat_ts").or(number("lat_0")).unwrap_or(90.0));
            Some(15)
        }
        name => METHODS.iter().find(|it| it.proj == name && it.geotiff != 0).map(|it| it.geotiff),
    };
    let Some(code) = code else {
        keys.insert(key::PROJECTED_CITATION, Text(definition.to_string()));
        return;
    };

    keys.insert(key::PROJECTION, Code(code));
    // Readers look for a parameter under each of its keys, so the first will do.
    for (name, candidates) in key::PARAMETERS {
        let value = match name {
            "lat_1" => own.number("lat_1").or(own.number("lat_ts")),
            "lon_0" => own.number("lonc").or(own.number("lon_0")),
            "x_0" | "y_0" => own.number(name).map(|metres| metres / own.unit_m()),
            _ => own.number(name),
        };
        keys.extend(value.map(|value| (candidates[0], Numbers(vec![value]))));
    }
}
