//! OBJ and MTL files.

use crate::scenes::{ViewedScene, draw};
use ridgeline::scene::{ObjError, obj, read_obj};
use ridgeline::settings::SurfaceMethod;
use ridgeline::surface::{SKY, SurfaceRequest};

const MODEL: &str = "# a pyramid on an L-shaped floor
mtllib anything.mtl
o pyramid
v 0 0 0\nv 1 0 0\nv 1 0 1\nv 0 0 1\nv 0.5 1 0.5 1.0
vt 0 0\nvn 0 1 0
usemtl Ziegel rot
f 1/1/1 2/1/1 3/1/1 4/1/1
f 2//1 1//1 5//1 # north
f 3 2 5
usemtl grün
f 4 3 \\
 5
f 1 4 5
g floor
usemtl unknown
v 2 0 1\nv 2 0 0\nv 0 0 0\nv 0 0 2\nv 1 0 2\nv 1 0 1
l 1 2
f -6 -5 -4 -3 -2 -1
";
const MATERIALS: &str = "newmtl Ziegel rot\nKa 1\nKd 1 0.2 0\nnewmtl grün\nKd 0.4\nTr 0.25\n";

#[test]
fn objects_colours_and_fronts() {
    let world = read_obj(MODEL.as_bytes(), Some(MATERIALS.as_bytes())).unwrap();
    let [pyramid, floor] = &world.models[..] else { panic!("{} models", world.models.len()) };
    assert_eq!((world.objects.len(), pyramid.triangles.len()), (2, 6));
    assert_eq!(pyramid.triangles[0].colour, [255, 51, 0, 255]);
    assert_eq!(pyramid.triangles[5].colour, [102, 102, 102, 191]);
    let inside = glam::Vec3::new(0.5, 0.2, 0.5);
    assert!(pyramid.triangles.iter().all(|face| face.normal().dot(face.corners[0] - inside) > 0.0));
    // A fan would reach over the floor's notch.
    assert!(floor.triangles.iter().all(|face| face.normal().y > 0.0));
    assert_eq!(floor.triangles.iter().map(|face| face.normal().y / 2.0).sum::<f32>(), 3.0);
}

#[test]
fn the_orbit_keeps_all_of_it_in_view() {
    let world = read_obj(MODEL.as_bytes(), None).unwrap();
    for seconds in [0.0, 17.0, 44.0] {
        let view = ViewedScene::of(&world, seconds).sized([64, 64]);
        let owners =
            draw(&SurfaceRequest { cull_back_faces: true, ..view.request(SurfaceMethod::ZBuffer) })
                .triangle_ids;
        assert!(owners.iter().filter(|&&owner| owner != SKY).count() > 200);
        let mut border = (0..64).flat_map(|at| [at, 64 * at, 64 * at + 63, 64 * 63 + at]);
        assert!(border.all(|pixel| owners[pixel] == SKY));
    }
}

#[test]
fn encodings_read_the_same() {
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let expected = read_obj(MODEL.as_bytes(), Some(MATERIALS.as_bytes()));
    for encode in encodings {
        assert_eq!(read_obj(&encode(MODEL), Some(&encode(MATERIALS))), expected);
    }
}

#[test]
fn bad_files_say_what_is_wrong() {
    let with = |rest: &str| format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{rest}").into_bytes();
    let many = format!("f{}\n", " 1 2 3".repeat(3000)).repeat(obj::MAX_TRIANGLES / 8000);
    for (bytes, error) in [
        (b" \n".to_vec(), ObjError::Empty),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR".to_vec(), ObjError::Foreign),
        (b"<html>Not found</html>".to_vec(), ObjError::Foreign),
        (with(""), ObjError::NoFaces),
        (with("v 1 2"), ObjError::Vertex(4)),
        (with("v 1 NaN 2"), ObjError::Vertex(4)),
        (with("\nf 1 2"), ObjError::Face(5)),
        (with("f 0 1 2"), ObjError::Face(4)),
        (with("f 1 2 4"), ObjError::MissingVertex),
        (with("f 1 2 -9"), ObjError::MissingVertex),
        (with("f 1 2 -4"), ObjError::MissingVertex),
        (with(&many), ObjError::TooManyTriangles),
        (vec![b' '; obj::MAX_BYTES + 1], ObjError::TooLarge),
    ] {
        assert_eq!(read_obj(&bytes, None).err(), Some(error));
    }
    let materials = |text: &str| read_obj(MODEL.as_bytes(), Some(text.as_bytes())).err();
    assert_eq!(materials("newmtl a\nKd 1 1"), Some(ObjError::Material(2)));
    assert_eq!(materials("hello"), Some(ObjError::NoMaterials));
}

#[test]
fn a_file_cut_anywhere_gives_an_error_or_fewer_triangles() {
    let model = MODEL.as_bytes();
    let materials = MATERIALS.as_bytes();
    for end in 0..model.len() {
        if let Ok(world) = read_obj(&model[..end], Some(&materials[..materials.len().min(end / 4)]))
        {
            assert!((1..=10).contains(&ViewedScene::of(&world, 0.0).triangles.len()));
        }
    }
}
