//! Moves the window of a terrain of map tiles when the camera nears its edge.

use super::{Changes, Session, Side};
use crate::settings::{MapTileAddress, Pose, Settings};
use crate::source::stream::map::{MapWindow, lonlat_at, map_position};

/// The window moves when the camera is within this fraction of its side from an edge, on either side
/// of that edge.
const EDGE_MARGIN: f64 = 0.2;
/// A camera that is higher above the ground than this fraction of the window's side is looking at
/// the window as a whole, and does not move it.
const MAX_HEIGHT: f64 = 0.2;
/// The largest latitude that `center` takes.
const MAX_LATITUDE: f64 = 85.0;

/// A move of the window that puts the camera in its middle again.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WindowMove {
    /// The new value of the `center` setting.
    pub center: [f64; 2],
    from: MapWindow,
    to: MapWindow,
}

impl WindowMove {
    /// Returns the move that a camera at `pose` calls for. `sides_m` is the size of the terrain that
    /// the settings have opened, and `ground_m` its height under the camera.
    pub fn new(settings: &Settings, sides_m: [f64; 2], pose: Pose, ground_m: f64) -> Option<Self> {
        // Other sources have bounds, and a frozen view or a stated cell size belongs to one window.
        let is_endless = settings.is_earth()
            || MapTileAddress::of(&settings.terrain) == Some(MapTileAddress::Template);
        if !is_endless
            || settings.cell.is_some()
            || settings.freeze.is_some()
            || !settings.draws_terrain()
        {
            return None;
        }
        let [x, y, z] = pose.position;
        let from_middle = (x / sides_m[0] - 0.5).abs().max((z / sides_m[1] - 0.5).abs());
        if (from_middle - 0.5).abs() > EDGE_MARGIN
            || y - ground_m > MAX_HEIGHT * sides_m[0].min(sides_m[1])
        {
            return None;
        }

        let from = present_window(settings, sides_m)?;
        let [longitude, latitude] = lonlat_at(position_under(&from, pose));
        let center = [longitude, latitude.clamp(-MAX_LATITUDE, MAX_LATITUDE)]
            .map(|degrees| (degrees * 1e5).round() / 1e5 + 0.0);
        let to = MapWindow::around(map_position(center), from.size, from.world_pixels);

        // At the map's top or bottom the window can go no further.
        let shift = from.sample(to.position([0.0; 2]));
        let moves =
            (0..2).any(|axis| shift[axis].abs() > 0.5 * EDGE_MARGIN * f64::from(from.size[axis]));
        moves.then_some(Self { center, from, to })
    }

    /// Returns the pose over the new window that shows what `pose` shows over the old one.
    pub fn carry(&self, pose: Pose) -> Pose {
        let [column, row] = self.to.sample(position_under(&self.from, pose));
        let [east_m, south_m] = self.to.cell_m();
        let [x, z] = [column * east_m, row * south_m].map(|metres| (metres * 1e3).round() / 1e3);
        Pose { position: [x, pose.position[1], z], ..pose }
    }

    /// Returns the changes to `center` and `cam` that make the move for a camera at `pose`. The camera
    /// may fly on while the new window loads, so ask again with its latest pose when that is staged.
    pub fn changes(&self, pose: Pose) -> Changes {
        let Pose { position: [x, y, z], yaw, pitch, roll } = self.carry(pose);
        let [longitude, latitude] = self.center;
        Changes(vec![
            ("center".into(), format!("{longitude},{latitude}")),
            ("cam".into(), format!("{x},{y},{z},{yaw},{pitch},{roll}")),
        ])
    }
}

/// Returns the window that these settings have opened, unless it is the whole map. The tiles' size is
/// the server's choice, but the map's is a power of two, so the terrain's width tells which.
fn present_window(settings: &Settings, sides_m: [f64; 2]) -> Option<MapWindow> {
    let size = settings.samples.unwrap_or(MapWindow::DEFAULT_SIZE);
    let center = map_position(settings.center);
    let windows = (6..=32).map(|power| MapWindow::around(center, size, 1 << power));
    windows.filter(|window| window.size == size).find(|window| {
        let width_m = window.cell_m()[0] * f64::from(size[0] - 1);
        (width_m / sides_m[0] - 1.0).abs() < 1e-6
    })
}

fn position_under(window: &MapWindow, Pose { position: [x, _, z], .. }: Pose) -> [f64; 2] {
    let [east_m, south_m] = window.cell_m();
    window.position([x / east_m, z / south_m])
}

impl Session {
    /// Returns how the window should move, if the terrain is `earth` or an address template and a
    /// camera that is not on the flight has come near its edge. It changes nothing.
    pub fn window_move(&self) -> Option<WindowMove> {
        let pose = self.camera_controller().standing()?;
        let engine = self.engine(Side::Left).ok()?;
        let ground_m = self.ground().ok()?.height_m([pose.position[0], pose.position[2]].into());
        WindowMove::new(engine.settings(), engine.terrain().extent().sides_m(), pose, ground_m)
    }
}
