import { crc32, deflateRawSync } from 'node:zlib';

function numbers(...pairs) {
  return Buffer.concat(
    pairs.map(([size, value]) => {
      const bytes = Buffer.alloc(size);
      bytes.writeUIntLE(value, 0, size);
      return bytes;
    }),
  );
}

export function zip(files) {
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [path, text] of Object.entries(files)) {
    const [name, plain] = [Buffer.from(path), Buffer.from(text)];
    const packed = deflateRawSync(plain);
    const sizes = numbers([4, crc32(plain)], [4, packed.length], [4, plain.length], [2, name.length], [2, 0]);
    const about = Buffer.concat([numbers([2, 20], [2, 0], [2, 8], [4, 0x210000]), sizes]);
    bodies.push(Buffer.concat([numbers([4, 0x04034b50]), about, name, packed]));
    directory.push(
      Buffer.concat([numbers([4, 0x02014b50], [2, 20]), about, numbers([6, 0], [4, 0], [4, offset]), name]),
    );
    offset += bodies.at(-1).length;
  }
  const listing = Buffer.concat(directory);
  const counts = numbers([2, directory.length], [2, directory.length], [4, listing.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, listing, numbers([4, 0x06054b50], [4, 0]), counts]);
}

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const OFFICE = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

const relations = (targets) =>
  `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${targets
    .map(([type, target], index) => `<Relationship Id="r${index}" Type="${OFFICE}/${type}" Target="${target}"/>`)
    .join('')}</Relationships>`;

/**
 * An xlsx file. Each sheet is a list of rows, and a cell is a string, a number, a boolean, null,
 * `{ value, format }` for a formatted number, or `{ type, xml }` for anything else. `merged` are ranges such as A1:B2.
 */
export function workbook(sheets, { hidden = [], date1904 = false, merged = [] } = {}) {
  const [strings, formats] = [[], []];
  const content = (cell) => {
    if (typeof cell === 'string') return ` t="s"><v>${strings.push(cell) - 1}</v>`;
    if (typeof cell !== 'object') return ` t="${typeof cell === 'boolean' ? 'b' : 'n'}"><v>${Number(cell)}</v>`;
    return cell.format ? ` s="${formats.push(cell.format)}"><v>${cell.value}</v>` : ` t="${cell.type}">${cell.xml}`;
  };
  const row = (cells, index) =>
    `<row r="${index + 1}">${cells
      .map((cell, at) =>
        cell === null ? '' : `<c r="${String.fromCharCode(65 + at)}${index + 1}"${content(cell)}</c>`,
      )
      .join('')}</row>`;
  const ranges = merged.map((range) => `<mergeCell ref="${range}"/>`).join('');
  const merges = ranges && `<mergeCells>${ranges}</mergeCells>`;
  const names = Object.keys(sheets);
  const parts = names.map((name, index) => [
    `xl/worksheets/sheet${index + 1}.xml`,
    `<worksheet ${MAIN}><sheetData>${sheets[name].map(row).join('')}</sheetData>${merges}</worksheet>`,
  ]);
  const tabs = names.map(
    (name, index) =>
      `<sheet name="${name}" sheetId="${index + 1}" r:id="r${index}"${hidden.includes(name) ? ' state="hidden"' : ''}/>`,
  );
  const custom = formats.map((format, index) => `<numFmt numFmtId="${200 + index}" formatCode='${format}'/>`);
  const styles = formats.map(
    (format, index) => `<xf numFmtId="${typeof format === 'number' ? format : 200 + index}"/>`,
  );
  return zip({
    '[Content_Types].xml': '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"/>',
    '_rels/.rels': relations([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${OFFICE}"><workbookPr date1904="${+date1904}"/><sheets>${tabs.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relations([
      ...parts.map(([path]) => ['worksheet', path.slice(3)]),
      ['styles', 'styles.xml'],
      ['sharedStrings', '/xl/sharedStrings.xml'],
    ]),
    'xl/styles.xml': `<styleSheet ${MAIN}><numFmts>${custom.join('')}</numFmts><cellXfs><xf numFmtId="0"/>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/sharedStrings.xml': `<sst ${MAIN}>${strings.map((text) => `<si><t>${text}</t></si>`).join('')}</sst>`,
    ...Object.fromEntries(parts),
  });
}
