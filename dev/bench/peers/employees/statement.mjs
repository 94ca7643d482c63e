// The employees job in DuckDB's SQL with no accounting, for the peers that run on DuckDB.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const HEADER =
  'id;nom;prenom;email;age;ville;code_postal;telephone;salaire;departement;date_embauche;statut;score;latitude;longitude;commentaire;reference;niveau;categorie;timestamp';
const TYPES = {
  id: 'bigint',
  salaire: 'double',
  score: 'double',
  latitude: 'double',
  longitude: 'double',
  timestamp: 'timestamptz',
};
const LENIENT = { age: 'bigint', date_embauche: 'date' };
const NAMES = HEADER.split(';');

/** The types that the CSV reader is given. A row that does not fit them vanishes uncounted. */
export const COLUMNS = Object.fromEntries(NAMES.map((name) => [name, TYPES[name] ?? 'varchar']));

function cleaned(name) {
  if (LENIENT[name]) return `try_cast(${name} as ${LENIENT[name]}) as ${name}`;
  return TYPES[name] ? name : `nullif(trim(${name}), '') as ${name}`;
}

/** The example's own SQL, over a relation named `raw` that has those columns. */
export function transformIn(project, date) {
  const values = {
    date: `date '${date}'`,
    start: `timestamptz '${date}'`,
    hq_lat: '40.7128::double',
    hq_lon: '(-74.0060::double)',
  };
  const transform = readFileSync(join(project, 'jobs/employees.sql'), 'utf8')
    .replace(/\$(\w+)/g, (_, name) => values[name])
    .replace('_source_file', "'data/employees.csv'");
  return `with employees as (
      from (select ${NAMES.map(cleaned)} from raw) where id is not null and nom is not null and prenom is not null
    )
    from (${transform})`;
}
