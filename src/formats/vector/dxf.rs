//! Reads AutoCAD's DXF in its text form: pairs of lines that hold a group code and a value. Code 0
//! starts an entity, and codes 10, 20 and 30 are the coordinates of its first point.

use super::features::{Features, Shape, ShapeKind};
use crate::formats::error::{FormatError, Result, refused};
use crate::formats::georeference::{CoordinateUnits, FOOT_M, SURVEY_FOOT_M};
use crate::formats::raster::{Assumption, RasterMetadata, ReadProgress, ReaderInput, StoredRaster};
use crate::formats::survey::{SurveyPoint, check_point_count};
use crate::formats::{field_names, sidecar, text};
use crate::settings::Settings;
use std::collections::BTreeSet;
use std::f64::consts::TAU;

/// A whole circle is drawn with this many segments.
const CIRCLE_SEGMENTS: f64 = 48.0;
/// Each span of a spline is drawn with this many segments.
const SPAN_SEGMENTS: usize = 4;
const MAX_SPLINE_DEGREE: usize = 11;

// The bits of a polyline's flags, which are its group 70.
const CLOSED: u32 = 1;
const SPATIAL: u32 = 8;
const GRID_MESH: u32 = 16;
const POLYFACE_MESH: u32 = 64;

pub fn is_dxf(head: &[u8]) -> bool {
    let lines: Vec<_> = text::lines(head).take(40).map(|line| line.text).collect();
    matches!(lines.first(), Some(&(b"0" | b"999")))
        && lines.windows(2).any(|pair| pair[0] == b"0" && pair[1] == b"SECTION")
}

/// A group of code 0 with the groups that follow it.
#[derive(Default)]
struct DxfEntity<'a> {
    kind: &'a [u8],
    layer: &'a [u8],
    /// The groups whose values are numbers, in the file's order.
    numbers: Vec<DxfNumber>,
}

/// A group whose value is a number.
struct DxfNumber {
    code: u16,
    value: f64,
}

impl DxfEntity<'_> {
    fn all(&self, code: u16) -> impl Iterator<Item = f64> {
        self.numbers.iter().filter(move |group| group.code == code).map(|group| group.value)
    }

    /// Returns the first value of a code, which is 0 if the entity leaves it out.
    fn get(&self, code: u16) -> f64 {
        self.all(code).next().unwrap_or(0.0)
    }

    fn has_flag(&self, bit: u32) -> bool {
        self.get(70) as u32 & bit != 0
    }

    /// Returns the point whose x has this code.
    fn point(&self, code: u16) -> SurveyPoint {
        [code, code + 10, code + 20].map(|code| self.get(code))
    }

    /// Returns all points whose x has this code.
    fn points(&self, code: u16) -> Vec<SurveyPoint> {
        let heights = self.all(code + 20).chain(std::iter::repeat(0.0));
        self.all(code).zip(self.all(code + 10)).zip(heights).map(|((x, y), z)| [x, y, z]).collect()
    }

    /// Places the outline of a flat entity at its elevation. A mirrored one faces down.
    fn place_flat(&self, mut outline: Vec<SurveyPoint>, elevation: f64) -> Vec<SurveyPoint> {
        let facing = if self.get(230) < 0.0 { -1.0 } else { 1.0 };
        for point in &mut outline {
            *point = [facing * point[0], point[1], facing * elevation];
        }
        outline
    }

    /// Repeats a line's first vertex at its end, if the entity is closed.
    fn close(&self, mut line: Vec<SurveyPoint>) -> Vec<SurveyPoint> {
        line.extend(line.first().copied().filter(|_| self.has_flag(CLOSED)));
        line
    }

    /// Returns the outline of a circle or an arc.
    fn arc(&self) -> Vec<SurveyPoint> {
        let start = self.get(50).to_radians();
        let sweep = TAU - (start - self.get(51).to_radians()).rem_euclid(TAU);
        let segments = (sweep / TAU * CIRCLE_SEGMENTS).ceil();
        let [x, y, z] = self.point(10);
        let radius = self.get(40);
        let point = |index: u32| {
            let angle = start + sweep * f64::from(index) / segments;
            [x + radius * libm::cos(angle), y + radius * libm::sin(angle), z]
        };
        self.place_flat((0..=segments as u32).map(point).collect(), z)
    }

    /// Returns points along a spline by de Boor's algorithm, or its fit points if it has no knots.
    fn spline(&self) -> Vec<SurveyPoint> {
        let controls = self.points(10);
        let knots: Vec<_> = self.all(40).collect();
        let degree = (self.get(71) as usize).min(MAX_SPLINE_DEGREE);
        if controls.len() <= degree || knots.len() != controls.len() + degree + 1 {
            return self.close(self.points(11));
        }
        let mut line = Vec::new();
        for span in (degree..controls.len()).filter(|&span| knots[span] < knots[span + 1]) {
            for step in usize::from(!line.is_empty())..=SPAN_SEGMENTS {
                let along = step as f64 / SPAN_SEGMENTS as f64;
                let at = knots[span] + along * (knots[span + 1] - knots[span]);
                let mut points = controls[span - degree..=span].to_vec();
                for round in 1..=degree {
                    for index in (round..=degree).rev() {
                        let low = knots[span - degree + index];
                        let weight = (at - low) / (knots[span + 1 + index - round] - low);
                        let [from, to] = [points[index - 1], points[index]];
                        points[index] =
                            [0, 1, 2].map(|axis| from[axis] + weight * (to[axis] - from[axis]));
                    }
                }
                line.push(points[degree]);
            }
        }
        line
    }
}

fn shape(kind: ShapeKind, vertices: Vec<SurveyPoint>) -> Shape {
    Shape { kind, vertices, feature: 0 }
}

/// Returns the two triangles of a face. A triangular face repeats its last corner.
fn face_triangles([a, b, c, d]: [SurveyPoint; 4]) -> Vec<SurveyPoint> {
    if c == d { vec![a, b, c] } else { vec![a, b, c, a, c, d] }
}

/// Returns the shape of a `POLYLINE` entity, given the `VERTEX` entities that follow it.
fn polyline(entity: &DxfEntity, vertices: &[DxfEntity]) -> Shape {
    // A vertex with flag 16 is a control point of a spline, and one with a group 71 is a face.
    let is_face = |vertex: &&DxfEntity| entity.has_flag(POLYFACE_MESH) && vertex.get(71) != 0.0;
    let on_line = vertices.iter().filter(|vertex| !vertex.has_flag(16) && !is_face(vertex));
    let points: Vec<_> = on_line.map(|vertex| vertex.point(10)).collect();
    if entity.has_flag(POLYFACE_MESH) {
        let corners = |face: &DxfEntity| {
            let corner =
                |code| points.get((face.get(code).abs() as usize).checked_sub(1)?).copied();
            Some([corner(71)?, corner(72)?, corner(73)?, corner(74).or(corner(73))?])
        };
        let faces = vertices.iter().filter(is_face).filter_map(corners);
        return shape(ShapeKind::Triangles, faces.flat_map(face_triangles).collect());
    }
    if entity.has_flag(GRID_MESH) {
        let rows: Vec<_> = points.chunks_exact((entity.get(72) as usize).max(1)).collect();
        let quads = rows.windows(2).flat_map(|pair| pair[0].windows(2).zip(pair[1].windows(2)));
        let faces =
            quads.flat_map(|(near, far)| face_triangles([near[0], near[1], far[1], far[0]]));
        return shape(ShapeKind::Triangles, faces.collect());
    }
    // Some programs give a flat polyline's elevation only in its vertices.
    let elevation = entity.get(30) + entity.get(38);
    let is_flat = !entity.has_flag(SPATIAL) && elevation != 0.0;
    let line = if is_flat { entity.place_flat(points, elevation) } else { points };
    shape(ShapeKind::Line, entity.close(line))
}

/// Returns the shape of an entity that stands alone, or `None` if it is not part of a surface.
fn simple_shape(entity: &DxfEntity) -> Option<Shape> {
    Some(match entity.kind {
        b"POINT" => shape(ShapeKind::Points, vec![entity.point(10)]),
        // Surveyors mark a spot height with a block.
        b"INSERT" if entity.get(30) != 0.0 => shape(ShapeKind::Points, vec![entity.point(10)]),
        b"LINE" => shape(ShapeKind::Line, vec![entity.point(10), entity.point(11)]),
        b"LWPOLYLINE" => {
            let line = entity.place_flat(entity.points(10), entity.get(38));
            shape(ShapeKind::Line, entity.close(line))
        }
        b"CIRCLE" | b"ARC" => shape(ShapeKind::Line, entity.arc()),
        b"SPLINE" => shape(ShapeKind::Line, entity.spline()),
        b"3DFACE" => {
            let last = if entity.all(13).next().is_some() { 13 } else { 12 };
            let corners = [10, 11, 12, last].map(|code| entity.point(code));
            shape(ShapeKind::Triangles, face_triangles(corners))
        }
        _ => return None,
    })
}

/// A reader of a drawing's entities, one at a time.
#[derive(Default)]
struct DxfDrawing<'a> {
    /// The layers that the `columns` setting names, or nothing for all.
    wanted_layers: Vec<&'a str>,
    /// The layers that hold shapes.
    layers: BTreeSet<&'a [u8]>,
    /// A `POLYLINE` entity and its vertices so far.
    polyline: Vec<DxfEntity<'a>>,
    shapes: Vec<Shape>,
    vertex_count: u64,
}

impl<'a> DxfDrawing<'a> {
    fn add(&mut self, entity: DxfEntity<'a>) -> Result<()> {
        if entity.kind == b"VERTEX" && !self.polyline.is_empty() {
            self.polyline.push(entity);
            return Ok(());
        }
        if let [first, vertices @ ..] = &*std::mem::take(&mut self.polyline) {
            self.keep(first, polyline(first, vertices));
        }
        if entity.kind == b"POLYLINE" {
            self.polyline.push(entity);
        } else if let Some(shape) = simple_shape(&entity) {
            self.keep(&entity, shape);
        }
        check_point_count(self.vertex_count)
    }

    /// Keeps an entity's shape, unless it is on an unwanted layer or in paper space.
    fn keep(&mut self, entity: &DxfEntity<'a>, shape: Shape) {
        self.layers.insert(entity.layer);
        let is_named = |name: &&str| name.trim().as_bytes().eq_ignore_ascii_case(entity.layer);
        let is_wanted = self.wanted_layers.is_empty() || self.wanted_layers.iter().any(is_named);
        if is_wanted && entity.get(67) != 1.0 {
            self.vertex_count += shape.vertices.len() as u64;
            self.shapes.push(shape);
        }
    }
}

/// Returns the metres in the unit that `$INSUNITS` names. Inches and millimetres are what templates
/// say whatever is drawn, so they are not believed.
fn drawing_unit_m(code: &[u8]) -> Option<f64> {
    match code {
        b"2" => Some(FOOT_M),
        b"6" => Some(1.0),
        b"21" => Some(SURVEY_FOOT_M),
        _ => None,
    }
}

pub fn read(input: &ReaderInput, progress: ReadProgress) -> Result<StoredRaster> {
    let text = text::decode(input.bytes);
    let tail = &text[text.len().saturating_sub(256)..];
    if !text::lines(tail).any(|line| line.text == b"EOF") {
        return Err(refused("the file is truncated: the drawing does not end with EOF"));
    }
    let mut metadata = RasterMetadata::default();
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;

    let wanted_layers = input.settings.columns.iter().flat_map(|names| names.split(',')).collect();
    let mut drawing = DxfDrawing { wanted_layers, ..DxfDrawing::default() };
    let mut entity = DxfEntity::default();
    let mut section: &[u8] = b"";
    let mut variable: &[u8] = b"";
    let mut lines =
        (1..).zip(text.trim_ascii_start().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii));
    while let (Some((line, code)), Some((_, value))) = (lines.next(), lines.next()) {
        let misread = |line, word, what| FormatError::Line {
            line,
            problem: format!("{} is not {what}", text::excerpt(word)),
        };
        let number = str::from_utf8(code).ok().and_then(|code| code.parse::<u16>().ok());
        match number.ok_or_else(|| misread(line, code, "a DXF group code"))? {
            0 => {
                let next = DxfEntity { kind: value, ..DxfEntity::default() };
                let finished = std::mem::replace(&mut entity, next);
                if section == b"ENTITIES" {
                    drawing.add(finished)?;
                }
                if value == b"EOF" {
                    break;
                }
            }
            2 if entity.kind == b"SECTION" => section = value,
            8 => entity.layer = value,
            9 => variable = value,
            70 if section == b"HEADER" && variable == b"$INSUNITS" => {
                let units = drawing_unit_m(value).filter(|_| input.sidecars.projection.is_none());
                metadata.units = metadata.units.or(units.map(CoordinateUnits::Linear));
            }
            code @ (10..=79 | 230) if section == b"ENTITIES" => {
                let value = text::parse_number(value)
                    .ok_or_else(|| misread(line + 1, value, "a number"))?;
                entity.numbers.push(DxfNumber { code, value });
            }
            _ => {}
        }
    }
    // The end of the section completes a polyline that lacks its `SEQEND`.
    drawing.add(DxfEntity::default())?;
    progress(0.2);

    let layers: Vec<_> =
        drawing.layers.iter().map(|it| String::from_utf8_lossy(it).into_owned()).collect();
    for wanted in &drawing.wanted_layers {
        if !layers.iter().any(|layer| layer.eq_ignore_ascii_case(wanted.trim())) {
            let layers = field_names::list(&layers);
            return Err(refused(format!(
                "columns names \"{wanted}\", and the layers are {layers}"
            )));
        }
    }
    if layers.len() > 1 && drawing.wanted_layers.is_empty() {
        let text = format!("All layers are taken as ground: {}.", field_names::list(&layers));
        metadata.assumptions.push(Assumption::new("columns", "", text));
    }
    let mut vertices = drawing.shapes.iter().flat_map(|shape| &shape.vertices);
    if !drawing.shapes.is_empty() && vertices.all(|vertex| vertex[2] == 0.0) {
        return Err(refused("the drawing is flat: none of its points and lines has an elevation"));
    }

    let features = Features { shapes: drawing.shapes, fields: Vec::new() };
    let settings = Settings { columns: None, ..input.settings.clone() };
    features.grid("dxf", metadata, &settings, &mut |done| progress(0.2 + 0.8 * done))
}
