//! The interface of every kind of streamed terrain.

use crate::source::error::ReadError;
use crate::terrain::tiles::{TileData, TileRequest};
use futures_util::future::LocalBoxFuture;

/// Supplies the samples of any height tile on request.
pub trait TileSource: Send + Sync {
    /// Returns a tile's data. The request's node counts the source's own samples, without any
    /// synthesised detail.
    fn tile_data<'a>(
        &'a self,
        request: &'a TileRequest,
    ) -> LocalBoxFuture<'a, Result<TileData, ReadError>>;

    /// Returns whether its tiles come without exact block bounds, which must then be estimated.
    fn is_estimated(&self) -> bool {
        false
    }

    /// Returns whether loading a tile may wait for a file or a server.
    fn fetches(&self) -> bool {
        true
    }
}
