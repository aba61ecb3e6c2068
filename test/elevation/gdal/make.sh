#!/usr/bin/env bash
# Writes the GeoTIFFs of this folder with GDAL 3.6. All hold one made-up slope of 32 by 32 cells, on which the height in
# row r and column c is 400 + 10 r + c metres. In missing-*.tif, the north-western 16 by 16 cells are missing.
set -euo pipefail
cd "$(dirname "$0")"
trap 'rm -f ./*.asc ./*.xml whole.tif holed.tif feet.tif' EXIT

# Arguments: a factor on the heights, and the number of rows and columns that are missing.
slope() {
  printf 'ncols 32\nnrows 32\nxllcorner 10\nyllcorner 47\ncellsize 0.01\nNODATA_value -1\n'
  awk -v factor="$1" -v hole="$2" 'BEGIN {
    for (r = 0; r < 32; r++) for (c = 0; c < 32; c++) print (r < hole && c < hole ? -1 : factor * (400 + 10 * r + c))
  }'
}
translate() { gdal_translate -q -co COMPRESS=DEFLATE "$@"; }
warp() { gdalwarp -q -overwrite "$@"; }
slope 1 0 >whole.asc
slope 1 16 >holed.asc
slope 3.2808399 0 >feet.asc
for name in whole holed feet; do translate -a_srs EPSG:4326 $name.asc $name.tif; done

nan=(-ot Float32 -dstnodata nan holed.tif)
tiles=(-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16)
for kind in LERC LERC_DEFLATE LERC_ZSTD; do warp -co COMPRESS=$kind "${nan[@]}" "missing-${kind,,}.tif"; done
warp -co COMPRESS=DEFLATE -co SPARSE_OK=YES "${tiles[@]}" "${nan[@]}" missing-sparse.tif
warp -co COMPRESS=DEFLATE -co SPARSE_OK=YES "${tiles[@]}" -co ENDIANNESS=BIG -ot Int16 -dstnodata 32767 holed.tif missing-sparse-big-endian.tif
warp -co COMPRESS=DEFLATE -ot UInt16 -dstalpha holed.tif missing-alpha.tif
translate --config GDAL_TIFF_INTERNAL_MASK YES -mask 2 -b 1 -a_nodata none missing-alpha.tif missing-mask.tif
gdal_translate -q -of COG -co BLOCKSIZE=64 -co OVERVIEW_COUNT=1 missing-mask.tif missing-mask-cog.tif

tenths=(-ot UInt16 -a_nodata none -scale 100 101 0 10 -a_scale 0.1 -a_offset 100 whole.tif)
translate "${tenths[@]}" scale-in-metadata.tif
translate -a_srs EPSG:4326+3855 "${tenths[@]}" scale-in-z.tif
translate -a_srs EPSG:4269+6360 feet.tif feet-by-system.tif
translate -a_srs EPSG:4269+8228 -co GEOTIFF_VERSION=1.0 feet.tif feet-by-code.tif
translate feet.tif feet-by-name.tif && gdal_edit.py -units ft feet-by-name.tif
translate whole.tif refused-unit.tif && gdal_edit.py -units fathom refused-unit.tif
translate -ot Int16 -co ENDIANNESS=BIG -co PREDICTOR=2 whole.tif refused-big-endian.tif
