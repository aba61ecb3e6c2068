// Reads rows of a GeoTIFF as heights in metres, whichever way the file marks its missing cells.
import type { GeoTIFF, GeoTIFFImage } from 'geotiff';
import { SfericError } from '../model/errors.js';
import { verticalScaleOf } from './vertical-scale.js';

/** Beyond the deepest trench and the highest peak. A lower value marks a missing cell. */
const LOWEST_M = -11_100;
const HIGHEST_M = 9000;
/** These mark missing cells in many files that do not declare it. */
const USUAL_NO_DATA = [-9999, -32767, -32768];
/** A mask follows its image, at worst after every overview. This also ends a damaged list that runs in a circle. */
const MAX_IMAGES = 64;

/** Codes of the TIFF standard. */
const LERC = 34887;
const FLOAT = 3;
const FULL_SIZE_MASK = 4;
const ALPHA_KINDS = [1, 2];

/** The rows from `top` up to `bottom`. A missing cell is NaN. */
export type RowReader = (top: number, bottom: number) => Promise<Float32Array>;

export async function createRowReader(tiff: GeoTIFF, image: GeoTIFFImage): Promise<RowReader> {
  const width = image.getWidth();
  const isLerc = image.fileDirectory.getValue('Compression') === LERC;
  if (!tiff.littleEndian && (isLerc || ((await image.fileDirectory.loadValue('Predictor')) ?? 1) !== 1)) {
    // geotiff.js would decode these to wrong numbers.
    const remedy = 'convert it with: gdal_translate -co ENDIANNESS=LITTLE IN.tif OUT.tif';
    throw new SfericError(`big-endian byte order cannot be read together with a predictor or LERC; ${remedy}`);
  }
  const pool = isLerc && image.getSampleFormat() === FLOAT ? (await import('./lerc-masks.js')).LERC_FLOATS : undefined;
  const { scale, offsetM } = await verticalScaleOf(image);
  const declared = image.getGDALNoData();
  const noData = declared === null ? USUAL_NO_DATA : [Math.fround(declared)];
  const mask = await findMask(tiff, image);

  return async (top, bottom) => {
    const window = [0, top, width, bottom];
    const [stored] = await image.readRasters({ window, samples: [0], pool });
    const [present] = (await mask?.image.readRasters({ window, samples: [mask.sample] })) ?? [];
    const heightsM = new Float32Array(stored.length);
    for (let i = 0; i < stored.length; i++) {
      const heightM = stored[i] * scale + offsetM;
      const isMissing = present?.[i] === 0 || noData.includes(Math.fround(stored[i])) || heightM < LOWEST_M;
      heightsM[i] = isMissing ? NaN : heightM;
    }
    if (declared !== null) await blankOmittedBlocks(image, heightsM, top);

    const at = heightsM.findIndex((heightM) => heightM > HIGHEST_M);
    if (at < 0) return heightsM;
    const cell = `the cell in row ${top + Math.floor(at / width) + 1} and column ${(at % width) + 1}`;
    const remedy = 'convert the unit, or mark missing cells with gdal_translate -a_nodata';
    throw new SfericError(`${cell} holds ${heightsM[at]}, which is no height in metres; ${remedy}`);
  };
}

/** The band that is 0 at missing cells: an alpha band, or a further image that is marked as a mask. */
async function findMask(tiff: GeoTIFF, image: GeoTIFFImage): Promise<{ image: GeoTIFFImage; sample: number } | null> {
  const [kind] = (await image.fileDirectory.loadValue('ExtraSamples')) ?? [];
  if (ALPHA_KINDS.includes(kind)) return { image, sample: 1 };
  for (let index = 1, other = image; other.fileDirectory.nextIFDByteOffset > 0 && index < MAX_IMAGES; index++) {
    other = await tiff.getImage(index);
    if (other.fileDirectory.getValue('NewSubfileType') === FULL_SIZE_MASK) return { image: other, sample: 0 };
  }
  return null;
}

/** A sparse file omits the tiles or strips that hold only its no-data value. geotiff.js reads them as 0 if that is NaN. */
async function blankOmittedBlocks(image: GeoTIFFImage, heightsM: Float32Array, top: number): Promise<void> {
  const byteCounts = (await image.fileDirectory.loadValue(image.isTiled ? 'TileByteCounts' : 'StripByteCounts')) ?? [];
  const [width, blockWidth, blockHeight] = [image.getWidth(), image.getTileWidth(), image.getTileHeight()];
  const blocksAcross = Math.ceil(width / blockWidth);
  for (let y = top, start = 0; start < heightsM.length; y++, start += width) {
    for (let block = 0; block < blocksAcross; block++) {
      if (Number(byteCounts[Math.floor(y / blockHeight) * blocksAcross + block]) !== 0) continue;
      heightsM.fill(NaN, start + block * blockWidth, start + Math.min((block + 1) * blockWidth, width));
    }
  }
}
