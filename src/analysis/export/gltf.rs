//! Writes a mesh as binary glTF 2.0, with colours or imagery.

use super::TerrainMesh;
use crate::source::Drape;
use crate::terrain::hypsometric_colour;
use bytemuck::cast_slice;
use serde_json::{Value, json};
use std::borrow::Cow;
use std::io::{self, Write};

// These are glTF's codes, which it takes from OpenGL.
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
const LINEAR: u32 = 9729;
const LINEAR_MIPMAP_LINEAR: u32 = 9987;
const CLAMP_TO_EDGE: u32 = 33071;

/// What shows through where imagery is transparent, since it does not reach there.
const UNDER_IMAGERY: u8 = 160;

/// Where a glTF file's colours come from.
#[derive(Clone, Copy)]
pub enum GltfColours<'a> {
    /// Each vertex has the hypsometric tint of its height.
    Heights,
    /// A picture whose edges are the terrain's is embedded as a texture.
    Imagery(&'a Drape),
}

/// The binary chunk of a file, and the JSON that describes its parts.
#[derive(Default)]
struct GltfBuffer<'a> {
    parts: Vec<Cow<'a, [u8]>>,
    length: usize,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl<'a> GltfBuffer<'a> {
    /// Appends bytes, and returns the index of their buffer view.
    fn add_view(&mut self, bytes: Cow<'a, [u8]>) -> usize {
        self.views.push(json!({"buffer": 0, "byteOffset": self.length, "byteLength": bytes.len()}));
        self.length += bytes.len().next_multiple_of(4);
        self.parts.push(bytes);
        self.views.len() - 1
    }

    /// Appends a vector of floats for each vertex, and returns the index of their accessor.
    fn add_attribute<const N: usize>(&mut self, vectors: &[[f32; N]]) -> usize {
        let view = self.add_view(cast_slice(vectors.as_flattened()).to_vec().into());
        self.views[view]["target"] = ARRAY_BUFFER.into();
        self.accessors.push(json!({
            "bufferView": view,
            "componentType": FLOAT,
            "count": vectors.len(),
            "type": format!("VEC{N}"),
        }));
        self.accessors.len() - 1
    }

    /// Appends the triangles' indices, and returns the index of their accessor.
    fn add_indices(&mut self, indices: &'a [u32]) -> usize {
        let view = self.add_view(cast_slice(indices).into());
        self.views[view]["target"] = ELEMENT_ARRAY_BUFFER.into();
        self.accessors.push(json!({
            "bufferView": view,
            "componentType": UNSIGNED_INT,
            "count": indices.len(),
            "type": "SCALAR",
        }));
        self.accessors.len() - 1
    }

    /// Writes a whole file, of which `document` is the JSON but for the buffer's own parts.
    fn write_glb(self, mut document: Value, out: &mut dyn Write) -> io::Result<()> {
        document["buffers"] = json!([{"byteLength": self.length}]);
        document["bufferViews"] = self.views.into();
        document["accessors"] = self.accessors.into();
        let mut text = document.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');

        let too_large = |_| io::Error::other("a glTF file holds at most 4 GB");
        let word = |value: usize| u32::try_from(value).map(u32::to_le_bytes).map_err(too_large);
        let total = word(28 + text.len() + self.length)?;
        out.write_all([*b"glTF", word(2)?, total, word(text.len())?, *b"JSON"].as_flattened())?;
        out.write_all(&text)?;
        out.write_all([word(self.length)?, *b"BIN\0"].as_flattened())?;
        for part in self.parts {
            out.write_all(&part)?;
            out.write_all(&[0; 3][..part.len().next_multiple_of(4) - part.len()])?;
        }
        Ok(())
    }
}

impl TerrainMesh {
    /// Writes the surface as binary glTF, in metres with x east, y up and z south. Each vertex has a
    /// normal, and the colour of its height.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_glb(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_glb_with(GltfColours::Heights, None, out)
    }

    /// Does the same with a choice of colours, and with the data's credit as the file's copyright.
    #[doc(hidden)]
    pub fn write_glb_with(
        &self,
        colours: GltfColours,
        credit: Option<&str>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut buffer = GltfBuffer::default();
        let positions = buffer.add_attribute(&self.positions);
        let [low, high] = self.bounds();
        buffer.accessors[positions]["min"] = json!(low.to_array());
        buffer.accessors[positions]["max"] = json!(high.to_array());
        let normals = buffer.add_attribute(&self.normals());
        let indices = buffer.add_indices(self.triangles.as_flattened());

        let mut attributes = json!({"POSITION": positions, "NORMAL": normals});
        let mut material = json!({"metallicFactor": 0.0, "roughnessFactor": 1.0});
        let mut document = json!({
            "asset": {"version": "2.0", "generator": "Ridgeline"},
            "scene": 0,
            "scenes": [{"nodes": [0]}],
            "nodes": [{"name": "terrain", "mesh": 0}],
        });
        if let Some(credit) = credit {
            document["asset"]["copyright"] = credit.into();
        }
        match colours {
            GltfColours::Heights => {
                attributes["COLOR_0"] = buffer.add_attribute(&self.height_colours()).into();
            }
            GltfColours::Imagery(drape) => {
                attributes["TEXCOORD_0"] = buffer.add_attribute(&self.texture_coordinates()).into();
                material["baseColorTexture"] = json!({"index": 0});
                let view = buffer.add_view(opaque_png(drape)?.into());
                document["images"] = json!([{"bufferView": view, "mimeType": "image/png"}]);
                document["textures"] = json!([{"source": 0, "sampler": 0}]);
                document["samplers"] = json!([{
                    "magFilter": LINEAR,
                    "minFilter": LINEAR_MIPMAP_LINEAR,
                    "wrapS": CLAMP_TO_EDGE,
                    "wrapT": CLAMP_TO_EDGE,
                }]);
            }
        }
        let primitive = json!({"attributes": attributes, "indices": indices, "material": 0});
        document["meshes"] = json!([{"primitives": [primitive]}]);
        document["materials"] = json!([{"name": "ground", "pbrMetallicRoughness": material}]);
        buffer.write_glb(document, out)
    }

    /// Returns each vertex's hypsometric tint, in linear light as glTF requires.
    fn height_colours(&self) -> Vec<[f32; 3]> {
        let [low, high] = self.bounds();
        let span_m = (high.y - low.y).max(f32::MIN_POSITIVE);
        let linear = |srgb: f32| match srgb {
            ..=0.04045 => srgb / 12.92,
            _ => ((srgb + 0.055) / 1.055).powf(2.4),
        };
        let colour = |&[_, y, _]: &[f32; 3]| hypsometric_colour((y - low.y) / span_m).map(linear);
        self.positions.iter().map(colour).collect()
    }

    /// Returns each vertex's place in a picture that reaches half a cell past the outermost samples.
    fn texture_coordinates(&self) -> Vec<[f32; 2]> {
        let along = |metres: f32, axis: usize| {
            ((f64::from(metres) / self.cell_m[axis] + 0.5) / f64::from(self.size[axis])) as f32
        };
        self.positions.iter().map(|&[x, _, z]| [along(x, 0), along(z, 1)]).collect()
    }
}

/// Encodes a picture as a PNG file without alpha.
fn opaque_png(drape: &Drape) -> io::Result<Vec<u8>> {
    let opaque = |&[red, green, blue, alpha]: &[u8; 4]| {
        let under = u32::from(UNDER_IMAGERY) * u32::from(255 - alpha);
        [red, green, blue].map(|over| ((u32::from(over) * u32::from(alpha) + under) / 255) as u8)
    };
    let pixels: Vec<[u8; 3]> = drape.rgba.as_chunks().0.iter().map(opaque).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, drape.size[0], drape.size[1]);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(pixels.as_flattened())?;
    Ok(bytes)
}
