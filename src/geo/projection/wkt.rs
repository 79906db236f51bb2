//! Reads a coordinate system from well-known text: WKT 1 (OGC 01-009), ESRI's dialect of it, and
//! WKT 2 (OGC 18-010).

use super::methods::{self, PARIS_DEGREES, ProjectionMethod, simplified};
use super::{ProjString, datums, registry};
use crate::geo::{Crs, Ellipsoid};

/// Real definitions are some six levels deep.
const MAX_DEPTH: usize = 16;

const PROJECTED: &[&str] = &["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const GEOGRAPHIC: &[&str] =
    &["GEOGCS", "GEOGCRS", "GEODCRS", "GEOGRAPHICCRS", "GEODETICCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const LOCAL: &[&str] = &["LOCAL_CS", "ENGCRS", "ENGINEERINGCRS"];
const VERTICAL: &[&str] = &["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"];
const UNIT: &[&str] = &["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"];

/// The vertical systems that ESRI names without a code, by a part of the name.
const VERTICAL_NAMES: [(&str, u32); 10] = [
    ("navd1988", 5703),
    ("navd88", 5703),
    ("ngvd1929", 7968),
    ("egm96", 5773),
    ("egm2008", 3855),
    ("newlyn", 5701),
    ("dhhn2016", 7837),
    ("dhhn92", 5783),
    ("ign69", 5720),
    ("nzvd2016", 7839),
];

/// What a definition in WKT says.
pub struct WktSystem {
    /// The horizontal system, `None` for a local one, or a clause that says why it cannot be used.
    pub crs: Result<Option<Crs>, String>,
    /// The unit of the horizontal coordinates.
    pub unit: Option<WktUnit>,
    pub vertical_epsg: Option<u32>,
    /// The metres in one vertical unit, which is negative for depths.
    pub vertical_unit_m: Option<f64>,
}

/// A unit of horizontal coordinates, with its size.
#[derive(Clone, Copy)]
pub enum WktUnit {
    Metres(f64),
    Degrees(f64),
}

/// A `KEYWORD[...]` with its contents: its texts, numbers and words, and the nodes within it.
#[derive(Default)]
struct WktNode<'a> {
    keyword: &'a str,
    values: Vec<&'a str>,
    children: Vec<WktNode<'a>>,
}

impl<'a> WktNode<'a> {
    /// Reads items from `rest` up to the bracket that closes this node, or to the end.
    fn parse(keyword: &'a str, rest: &mut &'a str, depth: usize) -> Option<Self> {
        let mut node = Self { keyword, ..Self::default() };
        loop {
            *rest = rest.trim_start_matches(|it: char| it == ',' || it <= ' ');
            if let Some(after) = rest.strip_prefix([']', ')']) {
                *rest = after;
                return Some(node);
            }
            if rest.is_empty() {
                return (depth == 0).then_some(node);
            }
            if let Some(quoted) = rest.strip_prefix('"') {
                let (text, after) = quoted.split_once('"')?;
                node.values.push(text);
                *rest = after;
                continue;
            }
            let end = rest.find([',', '[', ']', '(', ')', '"']).unwrap_or(rest.len());
            let (word, after) = rest.split_at(end);
            *rest = after;
            match after.strip_prefix(['[', '(']) {
                None => node.values.push(word.trim()),
                Some(_) if depth == MAX_DEPTH => return None,
                Some(inside) => {
                    *rest = inside;
                    node.children.push(Self::parse(word.trim(), rest, depth + 1)?);
                }
            }
        }
    }

    fn is(&self, keywords: &[&str]) -> bool {
        keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(self.keyword))
    }

    fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children.iter().find(|child| child.is(keywords))
    }

    /// Returns the first node at any depth that has one of these keywords.
    fn find(&self, keywords: &[&str]) -> Option<&Self> {
        let mut children = self.children.iter();
        children.find_map(|it| if it.is(keywords) { Some(it) } else { it.find(keywords) })
    }

    fn name(&self) -> &'a str {
        self.values.first().copied().unwrap_or_default()
    }

    fn number(&self, index: usize) -> Option<f64> {
        self.values.get(index)?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    fn epsg(&self) -> Option<u32> {
        let id = self.child(&["AUTHORITY", "ID"])?;
        id.number(1).filter(|_| id.name().eq_ignore_ascii_case("EPSG")).map(|code| code as u32)
    }

    /// Returns the size in metres or radians of the node's own unit, or of its axes'.
    fn unit(&self) -> Option<f64> {
        let unit = self.child(UNIT).or_else(|| self.child(&["AXIS"])?.child(UNIT))?;
        unit.number(1).filter(|size| *size > 0.0)
    }

    /// Returns the degrees in the node's unit of angle.
    fn unit_degrees(&self) -> Option<f64> {
        // Files give the size of a degree to as few as nine digits.
        let degrees = self.unit()?.to_degrees();
        Some([1.0, 0.9].into_iter().find(|exact| (degrees - exact).abs() < 1e-6).unwrap_or(degrees))
    }
}

/// Reads a definition.
pub fn parse(mut text: &str) -> WktSystem {
    let root = WktNode::parse("", &mut text, 0).unwrap_or_default();
    let vertical = root.find(VERTICAL);
    let source = root.find(&["SOURCECRS"]).unwrap_or(&root);
    let (crs, unit) = if let Some(projected) = source.find(PROJECTED) {
        (read_projected(projected, &root).map(Some), projected.unit().map(WktUnit::Metres))
    } else if let Some(geographic) = source.find(GEOGRAPHIC) {
        let unit = WktUnit::Degrees(geographic.unit_degrees().unwrap_or(1.0));
        (Ok(Some(read_geographic(geographic, &root))), Some(unit))
    } else if let Some(local) = source.find(LOCAL) {
        (Ok(None), local.unit().map(WktUnit::Metres))
    } else if vertical.is_some() {
        (Ok(None), None)
    } else {
        (Err("its well-known text (WKT) cannot be read".into()), None)
    };

    let code_by_name = |node: &WktNode| {
        let name = simplified(node.name());
        VERTICAL_NAMES.iter().find(|(part, _)| name.contains(part)).map(|&(_, code)| code)
    };
    let signed_unit_m = |node: &WktNode| {
        let is_down = node.children.iter().any(|child| {
            child.values.get(1).is_some_and(|value| value.eq_ignore_ascii_case("down"))
                || (child.name() == "Direction" && child.number(1) == Some(-1.0))
        });
        node.unit().map(|unit_m| if is_down { -unit_m } else { unit_m })
    };
    WktSystem {
        crs,
        unit,
        vertical_epsg: vertical.and_then(|node| node.epsg().or(code_by_name(node))),
        vertical_unit_m: vertical.and_then(signed_unit_m),
    }
}

/// Returns the system that a node's own EPSG code stands for, if the table has it.
fn listed(node: &WktNode) -> Option<Crs> {
    Some(registry::crs(node.epsg()?)).filter(|crs| !crs.proj.is_empty())
}

fn read_geographic(node: &WktNode, root: &WktNode) -> Crs {
    listed(node).unwrap_or_else(|| {
        let mut definition = ProjString::with_method("longlat");
        let code = read_datum(node, root, &mut definition);
        let crs = registry::identify(definition, code);
        Crs { epsg: node.epsg().or(crs.epsg), ..crs }
    })
}

fn read_projected(node: &WktNode, root: &WktNode) -> Result<Crs, String> {
    let unit_m = node.unit().unwrap_or(1.0);
    let has_that_unit = |crs: &Crs| (ProjString::parse(&crs.proj).unit_m() - unit_m).abs() < 1e-8;
    if let Some(crs) = listed(node).filter(has_that_unit) {
        return Ok(crs);
    }
    let conversion = node.child(&["CONVERSION"]).unwrap_or(node);
    let name = conversion.child(&["PROJECTION", "METHOD"]).map_or("", WktNode::name);
    if is_web_mercator_name(name) || is_web_mercator_name(node.name()) {
        return Ok(Crs::web_mercator());
    }
    let method = ProjectionMethod::named(name)
        .ok_or_else(|| format!("the projection \"{name:.60}\" is not supported"))?;
    let base = node.child(GEOGRAPHIC).ok_or("it names no geographic system")?;

    // In WKT 1 a parameter has no unit of its own, and takes that of its system.
    let base_degrees = base.unit_degrees().unwrap_or(1.0);
    let parameter = |parameter: &WktNode| {
        let key = methods::parameter_key(parameter.name())?;
        let scale = match key {
            "k_0" => parameter.unit().unwrap_or(1.0),
            "x_0" | "y_0" => parameter.unit().unwrap_or(unit_m),
            _ => parameter.unit_degrees().unwrap_or(base_degrees),
        };
        Some((key, parameter.number(1)? * scale))
    };
    let parameters = conversion.children.iter().filter(|child| child.is(&["PARAMETER"]));
    let mut definition =
        method.with_parameters(&parameters.filter_map(parameter).collect::<Vec<_>>());
    let code = read_datum(base, root, &mut definition);
    definition.set_unit_m(unit_m);

    let crs = registry::identify(definition, code);
    let unlisted_code = node.epsg().filter(|_| listed(node).is_none());
    Ok(Crs { epsg: unlisted_code.or(crs.epsg), ..crs })
}

/// Adds a geographic system's ellipsoid, shift and prime meridian to `definition`. Returns the EPSG
/// code of a geographic system on that datum, if the shift was taken from it.
fn read_datum(node: &WktNode, root: &WktNode, definition: &mut ProjString) -> Option<u32> {
    if let Some(meridian) = node.child(&["PRIMEM", "PRIMEMERIDIAN"]) {
        // Writers disagree on whether WKT 1 gives this in degrees or in the system's grads.
        let stated = meridian.number(1).unwrap_or(0.0) * meridian.unit_degrees().unwrap_or(1.0);
        let is_paris = meridian.name().eq_ignore_ascii_case("Paris");
        methods::set_prime_meridian(definition, if is_paris { PARIS_DEGREES } else { stated });
    }
    if let Some(shape) = node.find(&["SPHEROID", "ELLIPSOID"])
        && let Some(radius) = shape.number(1)
    {
        let radius_m = radius * shape.unit().unwrap_or(1.0);
        definition.set_ellipsoid(Ellipsoid::new(radius_m, shape.number(2).unwrap_or(0.0)));
    }

    let stated_shift = read_shift(node, root);
    let datum = node.child(&["DATUM", "ENSEMBLE", "GEODETICDATUM"]);
    let code = node.epsg().or(datum.and_then(|datum| datums::geographic_code(datum.name())));
    match stated_shift {
        Some(shift) if shift.iter().any(|&number| number != 0.0) || code.is_none() => {
            let words: Vec<String> = shift.iter().map(f64::to_string).collect();
            definition.set("towgs84", words.join(","));
            None
        }
        _ => code.filter(|&code| datums::adopt(definition, code)),
    }
}

/// Returns the three or seven parameters of WKT 1's `TOWGS84`, or of WKT 2's bound transformation.
fn read_shift(node: &WktNode, root: &WktNode) -> Option<Vec<f64>> {
    let is_whole = |shift: &Vec<f64>| [3, 7].contains(&shift.len());
    if let Some(shift) = node.find(&["TOWGS84"]) {
        return Some((0..7).map_while(|index| shift.number(index)).collect()).filter(is_whole);
    }
    let bound = root.find(&["ABRIDGEDTRANSFORMATION"])?;
    let parameters = bound.children.iter().filter(|child| child.is(&["PARAMETER"]));
    let mut shift = Some(parameters.filter_map(|it| it.number(1)).collect()).filter(is_whole)?;
    if let [_, _, _, rotations @ .., scale] = &mut *shift {
        *scale = (*scale - 1.0) * 1e6;
        if simplified(bound.child(&["METHOD"])?.name()).contains("coordinateframe") {
            rotations.iter_mut().for_each(|rotation| *rotation = -*rotation);
        }
    }
    Some(shift)
}

/// Returns whether a name is one of the many that Web Mercator goes by.
pub fn is_web_mercator_name(name: &str) -> bool {
    let name = simplified(name);
    ["pseudomercator", "webmercator", "googlemercator", "popularvisualisation", "mercatorauxiliary"]
        .iter()
        .any(|known| name.contains(known))
}
