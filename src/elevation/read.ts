// Reads a GeoTIFF of heights. The library decodes it a band of rows at a time, so a fine file is never held whole.
import { GeoTIFF, type GeoTIFFImage } from 'geotiff';
import { SfericError } from '../model/errors.js';
import { createRowReader, type RowReader } from './cells.js';
import type { HeightGrid } from './heights.js';

/**
 * Finer cells are averaged to about this size, 30 seconds of arc. A sferic's wavelength is kilometres, so it does not
 * follow smaller bumps, and they would add much to the ground's length.
 */
const CELL_DEG = 1 / 120;
/** The most cells to hold after averaging (256 MB), to read in all (about a minute), and to decode at a time. */
const MAX_CELLS = 64e6;
const MAX_CELLS_READ = 4e9;
const MAX_BAND_CELLS = 256e6;
const BAND_CELLS = 1e6;

/** Codes of the GeoTIFF standard. */
const GEOGRAPHIC = 2;
const PIXEL_IS_POINT = 2;

const WARP = 'convert it with: gdalwarp -t_srs EPSG:4326 -r average -ot Float32 -dstnodata nan IN.tif OUT.tif';
const CROP = 'cut out the region of the network with: gdal_translate -projwin WEST NORTH EAST SOUTH IN.tif OUT.tif';

/** Where the centre of a file's first cell lies, and the signed steps to the next column and row. */
interface Placement {
  readonly lon: number;
  readonly lat: number;
  readonly lonStep: number;
  readonly latStep: number;
}

/** Reads heights on latitude and longitude, and gives them in metres. `file` is the name to use in errors. */
export async function readHeights(
  content: Blob | ArrayBuffer | Uint8Array,
  { file }: { readonly file?: string } = {},
): Promise<HeightGrid> {
  const blob = content instanceof Blob ? content : new Blob([content as ArrayBuffer]);
  const fetch = (slices: readonly { offset: number; length: number }[]): Promise<ArrayBuffer[]> =>
    Promise.all(slices.map(({ offset, length }) => blob.slice(offset, offset + length).arrayBuffer()));
  try {
    if (!/^(II|MM)/.test(await blob.slice(0, 2).text())) {
      throw new SfericError('not a GeoTIFF; unpack it, or convert it with: gdal_translate IN OUT.tif');
    }
    const tiff = await GeoTIFF.fromSource({ fetch } as unknown as Parameters<typeof GeoTIFF.fromSource>[0]);
    // geotiff.js takes the lists that it loads later for little-endian, so it must load them all at once.
    tiff.parser.eager = true;
    return await gridOf(tiff);
  } catch (error) {
    if (error instanceof SfericError) throw new SfericError(error.reason, { file });
    const cause = error instanceof Error ? error.message : String(error);
    const reason = `the GeoTIFF is damaged, cut short or of an unknown kind (${cause})`;
    throw new SfericError(`${reason}; copy it again, or rewrite it with gdal_translate`, { file });
  }
}

async function placementOf(image: GeoTIFFImage): Promise<Placement> {
  const keys = image.getGeoKeys() ?? {};
  const tag = async (name: 'ModelTiepoint' | 'ModelPixelScale' | 'ModelTransformation'): Promise<number[]> =>
    Array.from(((await image.fileDirectory.loadValue(name)) ?? []) as ArrayLike<number>);
  const [tie, scale] = [await tag('ModelTiepoint'), await tag('ModelPixelScale')];
  const matrix = await tag('ModelTransformation');
  if (matrix.length === 0 && (tie.length === 0 || scale.length === 0)) {
    const remedy = 'give a GeoTIFF; if a .tfw file lies beside it, make one with: gdal_translate IN.tif OUT.tif';
    throw new SfericError(`the TIFF does not say where it lies; ${remedy}`);
  }
  const [lonStep, latStep] = matrix.length > 0 ? [matrix[0], matrix[5]] : [scale[0], -scale[1]];
  const [x, y] = matrix.length > 0 ? [matrix[3], matrix[7]] : [tie[3] - tie[0] * lonStep, tie[4] - tie[1] * latStep];
  const toCentre = keys.GTRasterTypeGeoKey === PIXEL_IS_POINT ? 0 : 0.5;
  const [lon, lat] = [x + toCentre * lonStep, y + toCentre * latStep];
  const inDegrees = Math.abs(lon) <= 361 && [0, image.getHeight() - 1].every((n) => Math.abs(lat + n * latStep) <= 91);
  if ((keys.GTModelTypeGeoKey ?? GEOGRAPHIC) !== GEOGRAPHIC || !inDegrees || matrix[1] || matrix[4]) {
    throw new SfericError(`the heights are projected or rotated, not on latitude and longitude; ${WARP}`);
  }
  if (!(lonStep > 0 && Math.abs(latStep) > 0)) throw new SfericError(`its cells do not run from west to east; ${WARP}`);
  return { lon, lat, lonStep, latStep };
}

async function gridOf(tiff: GeoTIFF): Promise<HeightGrid> {
  const image = await tiff.getImage();
  const { lon, lat, lonStep, latStep } = await placementOf(image);
  if (image.getSamplesPerPixel() > 2) {
    throw new SfericError(`it has ${image.getSamplesPerPixel()} bands, as a picture has; give one band of heights`);
  }
  const [width, height] = [image.getWidth(), image.getHeight()];
  const [across, down] = [lonStep, latStep].map((step) => Math.max(Math.round(CELL_DEG / Math.abs(step)), 1));
  const [columns, rows] = [Math.ceil(width / across), Math.ceil(height / down)];
  if (columns < 2 || rows < 2) throw new SfericError('the heights span under 2 km; give those of the whole network');
  if (columns * rows > MAX_CELLS || width * height > MAX_CELLS_READ || width * image.getTileHeight() > MAX_BAND_CELLS) {
    throw new SfericError(`with ${width} by ${height} cells, the file is too large; ${CROP}`);
  }
  const heightsM = await averageCells(image, await createRowReader(tiff, image), across, down);
  if (heightsM.every(Number.isNaN)) throw new SfericError('every cell is missing; give a file that holds heights');
  const firstLat = lat + (latStep * (down - 1)) / 2;
  if (latStep > 0) {
    // The file runs from south to north. Reversing the whole grid and then each row turns it over.
    heightsM.reverse();
    for (let at = 0; at < heightsM.length; at += columns) heightsM.subarray(at, at + columns).reverse();
  }
  return {
    northLat: Math.max(firstLat, firstLat + (rows - 1) * down * latStep),
    westLon: lon + (lonStep * (across - 1)) / 2,
    latStepDeg: down * Math.abs(latStep),
    lonStepDeg: across * lonStep,
    ...{ columns, rows, heightsM },
  };
}

/** The mean height in each block of `across` by `down` cells, over those that are not missing. Depths count as 0. */
async function averageCells(
  image: GeoTIFFImage,
  readRows: RowReader,
  across: number,
  down: number,
): Promise<Float32Array> {
  const [width, height] = [image.getWidth(), image.getHeight()];
  const columns = Math.ceil(width / across);
  const means = new Float32Array(columns * Math.ceil(height / down));
  const [sums, counts] = [new Float64Array(columns), new Float64Array(columns)];
  const bandRows = image.getTileHeight() * Math.ceil(BAND_CELLS / (width * image.getTileHeight()));
  for (let top = 0; top < height; top += bandRows) {
    const bottom = Math.min(top + bandRows, height);
    const band = await readRows(top, bottom);
    for (let y = top, at = 0; y < bottom; y++) {
      for (let x = 0; x < width; x++, at++) {
        if (Number.isNaN(band[at])) continue;
        sums[(x / across) | 0] += Math.max(band[at], 0);
        counts[(x / across) | 0]++;
      }
      if ((y + 1) % down !== 0 && y < height - 1) continue;
      for (let x = 0; x < columns; x++) means[Math.floor(y / down) * columns + x] = sums[x] / counts[x];
      sums.fill(0);
      counts.fill(0);
    }
  }
  return means;
}
