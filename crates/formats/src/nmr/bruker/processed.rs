//! Bruker's processed data: `EXPNO/pdata/PROCNO/1r`, or `2rr` for a pseudo-2D series.

use metaboloom_data::Result;

use super::Parameters;
use crate::nmr::{Block, Method, Stored, broken};

pub(super) fn read(
    bytes: &[u8],
    direct: &Parameters,
    series: Option<&Parameters>,
) -> Result<Block> {
    let (width, height) = (
        direct.count("SI")?,
        series.map_or(Ok(1), |series| series.count("SI"))?,
    );
    let is_float = direct.number("DTYPP").is_ok_and(|kind| kind == 2.0);
    let stored = if is_float {
        Stored::Float(8)
    } else {
        Stored::Signed(4)
    };
    if width
        .checked_mul(height)
        .and_then(|points| points.checked_mul(stored.size()))
        != Some(bytes.len())
    {
        return Err(broken(format!(
            "it has {} bytes, but its parameters state {height} by {width} points",
            bytes.len()
        )));
    }
    let scale = if is_float {
        1.0
    } else {
        libm::exp2(direct.number("NC_proc")?)
    };
    let values = stored.decode(bytes, direct.number("BYTORDP")? != 0.0);

    // A matrix is stored tile by tile. In one dimension the tile size means nothing.
    let tile = |parameters: &Parameters, size: usize| {
        parameters
            .count("XDIM")
            .ok()
            .filter(|&tile| size.is_multiple_of(tile))
            .unwrap_or(size)
    };
    let (tile_width, tile_height) = series.map_or((width, 1), |series| {
        (tile(direct, width), tile(series, height))
    });
    let value = |row: usize, point: usize| {
        let tile = row / tile_height * (width / tile_width) + point / tile_width;
        values[(tile * tile_height + row % tile_height) * tile_width + point % tile_width] * scale
    };
    let (first, field) = (direct.number("OFFSET")?, direct.number("SF")?);
    let step = direct.number("SW_p")? / field / width as f64;
    Ok(Block {
        ppm: (0..width)
            .map(|point| first - point as f64 * step)
            .collect(),
        rows: (0..height)
            .map(|row| (0..width).map(|point| value(row, point)).collect())
            .collect(),
        method: Method {
            nucleus: direct.nucleus("AXNUC"),
            pulse_program: None,
        },
        field: Some(field),
        ..Block::default()
    })
}
