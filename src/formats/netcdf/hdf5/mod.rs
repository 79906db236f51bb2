//! Lists the variables in the root group of a NetCDF-4 file. That is an HDF5 file, and this reads
//! the part of the HDF5 File Format Specification that the NetCDF library writes.

mod file;

use super::variable::{ChunkFilter, NetcdfAttribute, NetcdfChunk, NetcdfVariable};
use crate::formats::cursor::ByteCursor;
use crate::formats::error::{FormatError, Result, damaged};
use crate::formats::number::{ByteOrder, NumberKind, NumberType};
use file::{Hdf5File, Hdf5Message, NO_ADDRESS};

// The kinds of message in an object's header.
const DATASPACE: u64 = 1;
const LINK_INFO: u64 = 2;
const DATATYPE: u64 = 3;
const LINK: u64 = 6;
const LAYOUT: u64 = 8;
const FILTERS: u64 = 11;
const ATTRIBUTE: u64 = 12;
const SYMBOL_TABLE: u64 = 17;
const ATTRIBUTE_INFO: u64 = 21;

/// A named member of a group.
struct Hdf5Link {
    name: String,
    address: u64,
}

/// Returns the messages of one kind, whether the header holds them or a heap does.
fn all_of<'a>(
    file: &Hdf5File<'a>,
    messages: &[Hdf5Message<'a>],
    kind: u64,
) -> Result<Vec<ByteCursor<'a>>> {
    let [info, order_bytes, id_offset] =
        if kind == LINK { [LINK_INFO, 8, 4] } else { [ATTRIBUTE_INFO, 2, 0] };
    let mut found = Vec::new();
    for message in messages {
        if message.kind == kind {
            found.push(message.body);
        } else if message.kind == info {
            let tracks_order = message.body.at(1).unsigned(1)? & 1;
            found.extend(
                file.dense_messages(message.body.at(2 + order_bytes * tracks_order), id_offset)?,
            );
        }
    }
    Ok(found)
}

fn root_links(file: &Hdf5File) -> Result<Vec<Hdf5Link>> {
    let messages = file.messages(file.root)?;
    let mut links = Vec::new();
    for mut link in all_of(file, &messages, LINK)? {
        let flags = link.unsigned(2)? >> 8;
        let is_hard = flags & 8 == 0 || link.unsigned(1)? == 0;
        link.skip(8 * (flags >> 2 & 1) + (flags >> 4 & 1));
        let length = link.unsigned(1 << (flags & 3))?;
        if is_hard {
            links.push(Hdf5Link { name: link.text(length)?, address: link.unsigned(8)? });
        }
    }
    for table in messages.iter().filter(|message| message.kind == SYMBOL_TABLE) {
        let mut heap = file.structure(table.body.at(8).unsigned(8)?, b"HEAP")?;
        heap.skip(20);
        let names = heap.unsigned(8)?;
        for entry in file.tree_entries(table.body.at(0).unsigned(8)?, 8)? {
            let mut node = file.structure(entry.address, b"SNOD")?;
            for _ in 0..node.unsigned(4)? >> 16 {
                file.spend(1)?;
                let mut symbol = node.part(40)?;
                let mut name = file.at(names.saturating_add(symbol.unsigned(8)?));
                let length = name.remaining().min(256);
                links.push(Hdf5Link { name: name.text(length)?, address: symbol.unsigned(8)? });
            }
        }
    }
    Ok(links)
}

fn number_type(mut datatype: ByteCursor) -> Result<Option<NumberType>> {
    let class = datatype.unsigned(1)? & 15;
    let flags = datatype.unsigned(3)?;
    let kind = match class {
        0 if flags & 8 == 0 => NumberKind::Unsigned,
        0 => NumberKind::Signed,
        1 => NumberKind::Float,
        _ => return Ok(None),
    };
    let order = if flags & 1 == 0 { ByteOrder::Little } else { ByteOrder::Big };
    Ok(NumberType::new(kind, 8 * datatype.unsigned(4)?, order))
}

fn read_filters(mut message: ByteCursor) -> Result<Vec<ChunkFilter>> {
    let is_version_1 = message.unsigned(1)? == 1;
    let count = message.unsigned(1)?.min(32);
    message.skip(if is_version_1 { 6 } else { 0 });
    let filter = |_| {
        let id = message.unsigned(2)?;
        let name_bytes = if is_version_1 || id >= 256 { message.unsigned(2)? } else { 0 };
        let values = message.unsigned(4)? >> 16;
        message.skip(name_bytes + 4 * (values + u64::from(is_version_1) * (values % 2)));
        match id {
            1 => Ok(ChunkFilter::Deflate),
            2 => Ok(ChunkFilter::Shuffle),
            3 => Ok(ChunkFilter::Checksum),
            32015 => Ok(ChunkFilter::Zstd),
            _ => Err(FormatError::Unsupported(format!("NetCDF compressed with HDF5 filter {id}"))),
        }
    };
    (0..count).map(filter).collect()
}

/// Returns a variable's chunks from its layout message, and sets their shape.
fn read_chunks<'a>(
    file: &Hdf5File<'a>,
    mut layout: ByteCursor<'a>,
    chunk_shape: &mut [u64],
) -> Result<Vec<NetcdfChunk<'a>>> {
    let rank = chunk_shape.len();
    let whole = |bytes| Ok(vec![NetcdfChunk { corner: vec![0; rank], bytes, skipped_filters: 0 }]);
    match *layout.take(2)? {
        [3 | 4, 0] => {
            let length = layout.unsigned(2)?;
            whole(layout.take(length)?)
        }
        [3 | 4, 1] => match layout.unsigned(8)? {
            NO_ADDRESS => Ok(Vec::new()),
            address => whole(file.at(address).take(layout.unsigned(8)?)?),
        },
        [3, 2] => {
            layout.skip(1);
            let tree = layout.unsigned(8)?;
            for side in chunk_shape {
                *side = layout.unsigned(4)?;
            }
            let mut chunks = Vec::new();
            for mut entry in file.tree_entries(tree, 16 + 8 * rank as u64)? {
                chunks.push(NetcdfChunk {
                    bytes: file.at(entry.address).take(entry.key.unsigned(4)?)?,
                    skipped_filters: entry.key.unsigned(4)?,
                    corner: (0..rank).map(|_| entry.key.unsigned(8)).collect::<Result<_>>()?,
                });
            }
            Ok(chunks)
        }
        _ => Err(FormatError::Unsupported("this layout of HDF5 data".into())),
    }
}

/// Adds an attribute to a variable. `DIMENSION_LIST` names its dimensions instead.
fn add_attribute(
    file: &Hdf5File,
    links: &[Hdf5Link],
    mut message: ByteCursor,
    variable: &mut NetcdfVariable,
) -> Result<()> {
    let version = message.unsigned(2)? & 255;
    let padded = |length: u64| if version == 1 { length.next_multiple_of(8) } else { length };
    let name_bytes = padded(message.unsigned(2)?);
    let type_bytes = padded(message.unsigned(2)?);
    let space_bytes = padded(message.unsigned(2)?);
    message.skip(u64::from(version == 3));
    let mut attribute =
        NetcdfAttribute { name: message.text(name_bytes)?, ..NetcdfAttribute::default() };
    let datatype = message.part(type_bytes)?;
    message.skip(space_bytes);

    // Class 3 is text of a fixed length, and class 9 has a variable length.
    match datatype.at(0).unsigned(1)? & 15 {
        9 if attribute.name == "DIMENSION_LIST" => {
            for dimension in &mut variable.dimensions {
                let Ok(references) = file.heap_value(&mut message) else { break };
                let address = references.first_chunk().map(|it| u64::from_le_bytes(*it));
                let link = links.iter().find(|link| Some(link.address) == address);
                *dimension = link.map(|link| link.name.clone()).unwrap_or_default();
            }
        }
        9 => {
            attribute.text =
                String::from_utf8_lossy(file.heap_value(&mut message).unwrap_or_default()).into()
        }
        3 => attribute.text = message.text(datatype.at(4).unsigned(4)?.min(message.remaining()))?,
        _ => {
            let read =
                |number: NumberType| Some(number.read(message.take(number.bytes as u64).ok()?));
            attribute.number = number_type(datatype)?.and_then(read);
        }
    }
    variable.attributes.push(attribute);
    Ok(())
}

pub fn variables(bytes: &[u8]) -> Result<Vec<NetcdfVariable<'_>>> {
    let file = Hdf5File::new(bytes)?;
    let links = root_links(&file)?;
    let mut variables = Vec::new();
    for link in &links {
        let messages = file.messages(link.address)?;
        let find = |kind| messages.iter().find(|it| it.kind == kind).map(|it| it.body);
        let [Some(mut space), Some(datatype), Some(layout)] =
            [DATASPACE, DATATYPE, LAYOUT].map(find)
        else {
            continue;
        };
        let version = space.unsigned(1)?;
        let rank = space.unsigned(1)?;
        if rank > 32 {
            return Err(damaged(format!("a variable has {rank} dimensions")));
        }
        space.skip(if version == 1 { 6 } else { 2 });
        let shape = (0..rank).map(|_| space.unsigned(8)).collect::<Result<Vec<_>>>()?;
        let mut chunk_shape = shape.clone();
        let filters = find(FILTERS).map_or(Ok(Vec::new()), read_filters);
        let chunks = filters.clone().and_then(|_| read_chunks(&file, layout, &mut chunk_shape));
        let mut variable = NetcdfVariable {
            name: link.name.clone(),
            dimensions: vec![String::new(); shape.len()],
            shape,
            number: number_type(datatype)?,
            attributes: Vec::new(),
            chunk_shape,
            filters: filters.unwrap_or_default(),
            chunks,
        };
        for message in all_of(&file, &messages, ATTRIBUTE)? {
            add_attribute(&file, &links, message, &mut variable)?;
        }
        variables.push(variable);
    }
    Ok(variables)
}
