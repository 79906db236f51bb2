//! Triangles and a camera: the built-in scenes, terrain, and seeded soups chosen to be awkward.

use fastrand::Rng;
use glam::Vec3;
use ridgeline::scene::{self, Model, Triangle, World};
use ridgeline::settings::{Named, Pose, SurfaceMethod};
use ridgeline::surface::{self, SurfaceImage, SurfaceRequest};
use ridgeline::view::Camera;

pub const SIZE: [u32; 2] = [160, 120];

/// Some triangles and the camera that views them.
pub struct ViewedScene {
    /// The triangles, in metres relative to the eye.
    pub triangles: Vec<Triangle>,
    pub camera: Camera,
}

impl ViewedScene {
    /// Views triangles from the origin, looking north.
    pub fn ahead(triangles: Vec<Triangle>) -> Self {
        let pose = Pose { position: [0.0; 3], yaw: 0.0, pitch: 0.0, roll: 0.0 };
        Self { triangles, camera: Camera { pose, fov: 60.0, size: SIZE } }
    }

    /// Views a scene from some time of its flight.
    pub fn of(world: &World, seconds: f64) -> Self {
        let camera = Camera { pose: world.flight.pose(seconds), fov: 60.0, size: SIZE };
        let placed = world.objects.iter().flat_map(|object| world.triangles(object, camera.eye()));
        Self { triangles: placed.collect(), camera }
    }

    pub fn sized(self, size: [u32; 2]) -> Self {
        Self { camera: Camera { size, ..self.camera }, ..self }
    }

    /// Returns a request for the finished image, without back-face culling.
    pub fn request(&self, method: SurfaceMethod) -> SurfaceRequest<'_> {
        let triangles = &self.triangles;
        let camera = self.camera;
        let cull_back_faces = false;
        let depth_test = true;
        let hidden_line = false;
        SurfaceRequest {
            triangles,
            camera,
            method,
            cull_back_faces,
            depth_test,
            hidden_line,
            step: 1.0,
        }
    }

    pub fn draw(&self, method: SurfaceMethod) -> SurfaceImage {
        draw(&self.request(method))
    }
}

pub fn draw(request: &SurfaceRequest) -> SurfaceImage {
    surface::resolve(request, &mut |_| ()).unwrap_or_else(|error| panic!("{error}"))
}

pub fn methods() -> impl Iterator<Item = SurfaceMethod> {
    SurfaceMethod::ALL.iter().copied().filter(|&method| method != SurfaceMethod::Gpu)
}

pub fn built_in() -> [(&'static str, World); 4] {
    let cycle = scene::cycle();
    let pierce = scene::pierce();
    [("cycle", cycle), ("pierce", pierce), ("glass", scene::glass()), ("rooms", scene::rooms())]
}

/// Returns a square that faces an eye at the origin, `x_m` to the right of straight ahead.
pub fn square(x_m: f32, depth_m: f32, half_m: f32, colour: [u8; 4]) -> Vec<Triangle> {
    let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
    let corners = corners.map(|[x, y]| Vec3::new(x_m + x * half_m, y * half_m, -depth_m));
    Model::default().polygon(&corners, colour).triangles.clone()
}

/// Returns ridges out to 100 km, on a grid that coarsens with distance as a level of detail does.
pub fn terrain(cells: u32) -> ViewedScene {
    let position = |column: u32, row: u32| {
        let away_m = 200.0 * 500f32.powf(row as f32 / cells as f32);
        let across = 1.8 * (column as f32 / cells as f32 - 0.5);
        let ridges =
            (3.5 * away_m.ln() + 2.0 * (4.0 * across).sin()).sin() + (9.0 * across).cos() / 2.0;
        Vec3::new(across * away_m, 0.07 * away_m * ridges - 250.0, -away_m)
    };
    let mut model = Model::default();
    for (column, row) in (0..cells * cells).map(|cell| (cell % cells, cell / cells)) {
        let corners = [[0, 0], [0, 1], [1, 1], [1, 0]].map(|[x, z]| position(column + x, row + z));
        model.polygon(&corners, [138, 143, 94, 255]);
    }
    let mut view = ViewedScene::ahead(model.triangles);
    view.camera.pose.pitch = -18.0;
    view
}

fn jitter(rng: &mut Rng) -> Vec3 {
    Vec3::new(rng.f32(), rng.f32(), rng.f32()) * 2.0 - 1.0
}

/// Returns opaque triangles ahead of the eye, with corners up to `reach_m` from their middles on
/// each axis.
pub fn plain_soup(rng: &mut Rng, count: usize, reach_m: f32) -> Vec<Triangle> {
    let triangle = |_| {
        let middle = jitter(rng) * Vec3::new(7.0, 5.0, 4.0) - Vec3::Z * 12.0;
        let corners = [(); 3].map(|()| middle + reach_m * jitter(rng));
        Triangle { corners, colour: [rng.u8(60..), rng.u8(60..), rng.u8(60..), 255] }
    };
    (0..count).map(triangle).collect()
}

/// Returns opaque triangles that intersect each other. Among them are degenerate ones, duplicates,
/// coplanar ones, some that cross the near plane, and some 100 km away.
pub fn soup(seed: u64, count: usize) -> ViewedScene {
    let rng = &mut Rng::with_seed(seed);
    let mut triangles = plain_soup(rng, count, 4.0);
    for index in 1..count {
        let [a, b, c] = triangles[index].corners;
        let [p, q, r] = triangles[rng.usize(..index)].corners;
        triangles[index].corners = match index % 24 {
            1 => [a, a, b],
            2 => [a, a.midpoint(b), b],
            3 => [a; 3],
            4 => [p, q, r],
            5 => [p, r, q],
            6..=8 => {
                [(); 3].map(|()| p + (q - p) * (1.4 * rng.f32()) + (r - p) * (1.4 * rng.f32()))
            }
            9 | 10 => [a, b, c].map(|corner| corner.with_z(-11.0)),
            11 => [p, q, a],
            12 => [a, b, c].map(|corner| corner * 8000.0),
            13 if index < 72 => [a, b, (jitter(rng) * 3.0).with_z(2.0)],
            14 if index < 72 => {
                let middle = (jitter(rng) * 0.006).with_z(-Camera::NEAR_M);
                [(); 3].map(|()| middle + jitter(rng) * 0.004)
            }
            15 if index < 24 => [a, b, Vec3::ZERO],
            _ => [a, b, c],
        };
    }
    let mut view = ViewedScene::ahead(triangles);
    let Vec3 { x, y, z } = jitter(rng);
    let [yaw, pitch, roll] = [8.0 * x, 8.0 * y, 180.0 * z].map(f64::from);
    view.camera.pose = Pose { position: [0.0; 3], yaw, pitch, roll };
    view
}
