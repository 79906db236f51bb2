//! Wavefront OBJ files, through `tobj`: their faces, and the colour and opacity of their materials.
//! A unit is a metre, and y is up.

use super::orbit::Orbit;
use super::{Model, Object, Triangle, World};
use crate::view::Camera;
use glam::Vec3;
use std::fmt::Write;

/// The maximum size of an OBJ or MTL file.
pub const MAX_BYTES: usize = 64 << 20;
pub const MAX_TRIANGLES: usize = 1_000_000;
/// The maximum number of a face's corners. Triangulating it can take quadratic time.
const MAX_CORNERS: usize = 10_000;
/// The maximum magnitude of a vertex coordinate.
const FARTHEST_M: f32 = 1e8;
/// The colour of faces without a material.
const DEFAULT_COLOUR: [u8; 4] = [200, 196, 188, 255];

/// Why an OBJ file or its MTL file cannot be read. The numbers are line numbers, from 1.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum ObjError {
    #[error("the OBJ file is empty")]
    Empty,
    #[error("this is not an OBJ file: no line gives a vertex (`v x y z`)")]
    Foreign,
    #[error(
        "the OBJ file has no faces (`f a b c`): it is cut short, or holds only points and lines"
    )]
    NoFaces,
    #[error("an OBJ or MTL file may have at most {} MiB: simplify the model", MAX_BYTES >> 20)]
    TooLarge,
    #[error("an OBJ file may have at most {MAX_TRIANGLES} triangles: simplify the model")]
    TooManyTriangles,
    #[error("line {0} of the OBJ file needs three numbers, each within {FARTHEST_M} of zero")]
    Vertex(usize),
    #[error("line {0} of the OBJ file needs 3 to {MAX_CORNERS} vertex numbers: is it cut short?")]
    Face(usize),
    #[error("a face of the OBJ file names a vertex that is not there: is the file cut short?")]
    MissingVertex,
    #[error("the OBJ file cannot be read: {0}")]
    Unreadable(tobj::LoadError),
    #[error("the MTL file defines no material (`newmtl`)")]
    NoMaterials,
    #[error("line {0} of the MTL file needs a number, or three for a colour")]
    Material(usize),
}

/// Reads an OBJ file into a scene with one object for each of the file's objects or groups.
/// `materials` is the contents of its MTL file.
pub fn read_obj(bytes: &[u8], materials: Option<&[u8]>) -> Result<World, ObjError> {
    let shapes = sanitise_obj(&decode(bytes)?)?;
    let library = materials.map_or(Ok(String::new()), |bytes| sanitise_mtl(&decode(bytes)?))?;
    let load_library = |_: &_| tobj::load_mtl_buf(&mut library.as_bytes());
    let loaded = tobj::load_obj_buf(&mut shapes.as_bytes(), &Default::default(), load_library);
    let (parts, materials) = loaded.map_err(|error| match error {
        tobj::LoadError::FaceVertexOutOfBounds => ObjError::MissingVertex,
        error => ObjError::Unreadable(error),
    })?;
    let materials = materials.map_err(ObjError::Unreadable)?;

    // A change of material starts a new part with the same name.
    let mut models = Vec::new();
    for parts in parts.chunk_by(|a, b| a.name == b.name) {
        let mut model = Model::default();
        for tobj::Model { mesh, .. } in parts {
            let material = mesh.material_id.and_then(|index| materials.get(index));
            add_faces(&mut model, mesh, material.map_or(DEFAULT_COLOUR, colour));
        }
        if !model.triangles.is_empty() {
            models.push(model);
        }
    }

    let bounds = models.iter().map(Model::bounds).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)]);
    let [min, max] = bounds.ok_or(ObjError::NoFaces)?.map(|corner| corner.as_dvec3());
    let distance_m = 1.05 * min.distance(max) + 2.0 * f64::from(Camera::NEAR_M);
    let objects = (0..models.len() as u32).map(Object::untransformed).collect();
    let flight = Orbit { distance_m, yaw: 35.0, pitch: -22.0 }.around(min.midpoint(max));
    Ok(World { models, objects, flight })
}

/// Decodes UTF-8 or UTF-16 text, so that names that are not ASCII stay distinct, and converts its
/// line ends to LF.
fn decode(bytes: &[u8]) -> Result<String, ObjError> {
    if bytes.len() > MAX_BYTES {
        return Err(ObjError::TooLarge);
    }
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\x1a']);
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Returns the number of each statement's first line, and its words. A backslash joins lines and
/// `#` starts a comment.
fn statements(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let mut lines = (1..).zip(text.lines());
    std::iter::from_fn(move || {
        let mut first = None;
        let mut words = Vec::new();
        for (number, line) in lines.by_ref() {
            first.get_or_insert(number);
            words.extend(line.split_whitespace().take_while(|word| !word.starts_with('#')));
            match words.last().and_then(|word| word.strip_suffix('\\')) {
                Some("") => drop(words.pop()),
                Some(rest) => *words.last_mut()? = rest,
                None => break,
            }
        }
        Some((first?, words))
    })
}

/// Returns only the statements that affect what is drawn, so that a flaw in the rest does no harm.
/// `tobj` has no limits and its errors name no line, so the statements are also checked here.
fn sanitise_obj(text: &str) -> Result<String, ObjError> {
    if text.trim().is_empty() {
        return Err(ObjError::Empty);
    }
    if text.contains('\0') || !statements(text).any(|(_, words)| words.first() == Some(&"v")) {
        return Err(ObjError::Foreign);
    }

    let mut kept = String::from("mtllib given\n");
    let mut triangles = 0;
    for (line, mut words) in statements(text) {
        match &mut words[..] {
            ["v", position @ ..] => {
                let in_range =
                    |word: &&str| word.parse().is_ok_and(|at: f32| at.abs() <= FARTHEST_M);
                if !position.get(..3).is_some_and(|position| position.iter().all(in_range)) {
                    return Err(ObjError::Vertex(line));
                }
                words.truncate(4);
            }
            ["f", corners @ ..] => {
                for corner in corners.iter_mut() {
                    *corner = corner.split('/').next().unwrap_or_default();
                }
                let is_index = |word: &&str| word.parse().is_ok_and(|index: i32| index != 0);
                if !(3..=MAX_CORNERS).contains(&corners.len()) || !corners.iter().all(is_index) {
                    return Err(ObjError::Face(line));
                }
                triangles += corners.len() - 2;
            }
            ["o" | "g", ..] | ["usemtl", _, ..] => {}
            _ => continue,
        }
        if triangles > MAX_TRIANGLES {
            return Err(ObjError::TooManyTriangles);
        }
        kept.extend(words.iter().flat_map(|word| [word, " "]).chain(["\n"]));
    }
    Ok(kept)
}

/// Returns only the names, colours and opacities of an MTL file, in the forms that `tobj` knows.
fn sanitise_mtl(text: &str) -> Result<String, ObjError> {
    let mut kept = String::new();
    for (line, words) in statements(text) {
        let number = |word: &str| {
            word.parse()
                .ok()
                .filter(|fraction: &f32| fraction.is_finite())
                .ok_or(ObjError::Material(line))
        };
        let _ = match words[..] {
            ["newmtl", _, ..] => writeln!(kept, "{}", words.join(" ")),
            ["Kd", "spectral" | "xyz", ..] => continue,
            ["Kd", grey] => writeln!(kept, "Kd {0} {0} {0}", number(grey)?),
            ["Kd", r, g, b, ..] => {
                writeln!(kept, "Kd {} {} {}", number(r)?, number(g)?, number(b)?)
            }
            ["d", .., opacity] => writeln!(kept, "d {}", number(opacity)?),
            ["Tr", transparency] => writeln!(kept, "Tr {}", number(transparency)?),
            ["Kd" | "d", ..] => return Err(ObjError::Material(line)),
            _ => continue,
        };
    }
    if kept.contains("newmtl") { Ok(kept) } else { Err(ObjError::NoMaterials) }
}

/// Returns a material's diffuse colour and opacity.
fn colour(material: &tobj::Material) -> [u8; 4] {
    let byte = |fraction: f32| (fraction * 255.0).round() as u8;
    let [red, green, blue] =
        material.diffuse.map_or([0, 1, 2].map(|at| DEFAULT_COLOUR[at]), |kd| kd.map(byte));
    let transparency = material.unknown_param.get("Tr").and_then(|word| word.parse::<f32>().ok());
    [red, green, blue, byte(material.dissolve.unwrap_or(1.0 - transparency.unwrap_or(0.0)))]
}

/// Triangulates a mesh's faces, which may be concave, and adds them to a model.
fn add_faces(model: &mut Model, mesh: &tobj::Mesh, colour: [u8; 4]) {
    let mut positions =
        mesh.indices.iter().map(|&at| Vec3::from_slice(&mesh.positions[3 * at as usize..]));
    let mut triangulator = earcut::Earcut::new();
    let mut flat = Vec::new();
    let mut ears = Vec::<u32>::new();
    // A mesh of triangles alone lists no counts.
    for count in mesh.face_arities.iter().copied().chain(std::iter::repeat(3)) {
        // OBJ's fronts are anticlockwise.
        let mut face: Vec<Vec3> = positions.by_ref().take(count as usize).collect();
        face.reverse();
        let Some(&first) = face.first() else { return };
        let outline: Vec<[f64; 3]> =
            face.iter().map(|&at| (at - first).as_dvec3().into()).collect();
        if count == 3 || !earcut::utils3d::project3d_to_2d(&outline, outline.len(), &mut flat) {
            model.polygon(&face, colour);
            continue;
        }

        triangulator.earcut(flat.iter().copied(), &[], &mut ears);
        let front: Vec3 =
            face.windows(2).map(|pair| (pair[1] - first).cross(pair[0] - first)).sum();
        for ear in ears.as_chunks::<3>().0 {
            let mut triangle = Triangle { corners: ear.map(|at| face[at as usize]), colour };
            if triangle.normal().dot(front) < 0.0 {
                triangle.corners.swap(1, 2);
            }
            model.triangles.push(triangle);
        }
    }
}
