//! Selects and culls with no GPU: `cargo run --example select --no-default-features`.

use ridgeline::{Camera, Culling, Error, Options, Selector, Terrain};

/// The number of samples along each side of the terrain.
const SIDE: u32 = 513;

/// Returns the height in metres of winding ridges, for a sample counted in rows from the north.
fn ridge_height_m(index: u32) -> f32 {
    let x = (index % SIDE) as f32;
    let z = (index / SIDE) as f32;
    300.0 * (x / 40.0 + (z / 30.0).sin()).sin().abs() + 60.0 * (z / 9.0).cos()
}

fn main() -> Result<(), Error> {
    let heights = (0..SIDE * SIDE).map(ridge_height_m).collect();
    let terrain = Terrain::from_heights([SIDE, SIDE], [30.0, 30.0], heights)?;
    let position = [400.0, terrain.height_m(400.0, 7000.0) + 40.0, 7000.0];
    let camera = Camera::new(position, 80.0, -5.0, [1280, 720]);

    for culling in [Culling::None, Culling::Frustum, Culling::Horizon] {
        let options = Options::new().with_culling(culling).with_error_px(2.0)?;
        let mut selector = Selector::with_options(&terrain, &options)?;
        let meshes: Vec<_> = selector.select(&camera)?.map(|patch| patch.mesh()).collect();
        let triangles: usize = meshes.iter().map(|(_, triangles)| triangles.len()).sum();
        println!("{culling:?}: {triangles} triangles in {} patches", meshes.len());
    }
    Ok(())
}
