//! Reads OpenEXR heightmaps, as terrain generators and Blender export them.

use super::error::{FormatError, Result, damaged, refused};
use super::raster::{
    Assumption, RasterMetadata, ReadProgress, ReaderInput, StoredRaster, checked_size,
};
use super::{field_names, sidecar};
use exr::meta::MetaData;
use exr::prelude::{ReadChannels, ReadLayers};
use std::io::Cursor;

/// The maximum number of values in all channels together, since all are decoded.
const MAX_VALUES: u64 = 1 << 28;
/// No compression in OpenEXR packs more values than this into a byte.
const MAX_VALUES_PER_BYTE: u64 = 4096;

pub fn is_openexr(bytes: &[u8]) -> bool {
    bytes.starts_with(b"v/1\x01")
}

fn to_format_error(error: exr::error::Error) -> FormatError {
    match error {
        exr::error::Error::NotSupported(what) => refused(format!(
            "this kind of OpenEXR is not supported ({what}); save it with ZIP or PIZ compression"
        )),
        other => refused(format!("the file is truncated or damaged: {other}")),
    }
}

pub fn read(input: &ReaderInput, _: ReadProgress) -> Result<StoredRaster> {
    let described = MetaData::read_from_buffered(input.bytes, false).map_err(to_format_error)?;
    for header in &described.headers {
        let [width, height] =
            [header.layer_size.width(), header.layer_size.height()].map(|it| it as u64);
        checked_size(width, height)?;
        let values = width * height * header.channels.list.len() as u64;
        if values > MAX_VALUES {
            return Err(refused(format!(
                "its channels hold more than {MAX_VALUES} values; save only one"
            )));
        }
        if values / MAX_VALUES_PER_BYTE > input.bytes.len() as u64 {
            return Err(damaged(format!(
                "its header promises {width}x{height} pixels, more than it holds"
            )));
        }
    }
    let reader = exr::prelude::read().no_deep_data().largest_resolution_level().all_channels();
    let image = reader.first_valid_layer().all_attributes().non_parallel();
    let layer = image.from_buffered(Cursor::new(input.bytes)).map_err(to_format_error)?.layer_data;

    let channels = &layer.channel_data.list;
    let names: Vec<_> = channels.iter().map(|channel| channel.name.to_string()).collect();
    let mut metadata = RasterMetadata::default();
    let index = match &input.settings.columns {
        Some(name) => field_names::find_field(name, &names)?,
        None => {
            let find = |wanted: &&str| {
                names.iter().position(|name| name.rsplit('.').next() == Some(wanted))
            };
            ["Y", "R", "Z", "V"].iter().find_map(find).unwrap_or(0)
        }
    };
    let channel = channels.get(index).ok_or_else(|| damaged("it has no channel"))?;
    if names.len() > 1 && input.settings.columns.is_none() {
        let text = format!("The channel {} is taken as the heights.", names[index]);
        metadata.assumptions.push(Assumption::new("columns", &names[index], text));
    }
    sidecar::fill_metadata(&mut metadata, input.sidecars)?;
    let size = checked_size(layer.size.width() as u64, layer.size.height() as u64)?;
    let samples: Vec<f32> = channel.sample_data.values_as_f32().collect();
    if samples.len() != layer.size.area() {
        return Err(refused("its channel is subsampled; save it at full resolution"));
    }
    Ok(StoredRaster::uncropped("openexr", size, samples, metadata))
}
