import { addDays } from '../../lib/core/calendar';
import { seededRandom } from '../../lib/project/example';
import { DAY } from '../support/project';
import { example } from './example';

const { lines } = require('../../examples/employees/generate.js');

const USUAL = {
  ...{ id: 0, nom: 'Nom', prenom: 'Prenom', email: 'a@example.com', age: 35, ville: 'Nice', code_postal: '06000' },
  ...{ telephone: '01', salaire: 60_000, departement: 'it', date_embauche: '2020-03-01', statut: 'actif', score: 5 },
  ...{ latitude: 40.7128, longitude: -74.006, commentaire: 'ok', reference: 'R', niveau: 'N', categorie: 'A' },
  timestamp: '2024-01-01 10:00:00',
};
const hired = (days) => ({ date_embauche: addDays(DAY, -days) });

async function run(changes) {
  const rows = changes.map((change, index) => Object.values({ ...USUAL, id: index + 1, ...change }).join(';'));
  const sandbox = (await example('employees')).write({ 'in.csv': [Object.keys(USUAL).join(';'), ...rows].join('\n') });
  const receipt = await sandbox.run('employees', DAY, { input_path: 'in.csv' });
  const select = (columns) => sandbox.rows('employees', `select ${columns} from published order by id`, 'employees');
  return { sandbox, receipt, select };
}

/** What differs from a usual row, and what follows from it. */
const RULES = [
  [
    { nom: ' Nom ', email: ' A@Example.COM', telephone: '+33 (6) 11-22', departement: 'r&d', statut: 'congé' },
    { nom: 'Nom', email: 'a@example.com', telephone: '+3361122', departement: 'R&D', statut: 'CONGÉ' },
  ],
  [{}, { code_postal: '06000', email_valid: true, has_missing_data: false, source_file: 'in.csv' }],
  [{ email: 'a@b@example.com' }, { email_valid: false }],
  [{ email: 'a.b@example' }, { email_valid: false }],
  [{ email: ' ' }, { email_valid: false, has_missing_data: true }],
  [{ telephone: 'none' }, { telephone: null }],
  [{ age: 15 }, { age: null, employee_segments: ['INCOMPLETE_PROFILE'] }],
  [{ age: 16 }, { age: 16, employee_segments: ['YOUNG_TALENT'] }],
  [{ age: 30 }, { employee_segments: ['MID_CAREER'] }],
  [{ age: 45 }, { employee_segments: ['SENIOR_WORKFORCE'] }],
  [{ age: 70 }, { age: 70 }],
  [{ age: 71 }, { age: null }],
  [{ age: 31.5 }, { age: null }],
  [{ salaire: 0 }, { salaire: null, salary_band: null, salaire_z_score: null, salaire_outlier: null }],
  [{ salaire: 34_999 }, { salary_band: 'LOW', employee_segments: ['MID_CAREER', 'ENTRY_LEVEL'] }],
  [{ salaire: 50_000 }, { salary_band: 'MEDIUM' }],
  [{ salaire: 75_000 }, { segment_count: 1 }],
  [{ salaire: 80_000 }, { salary_band: 'HIGH', employee_segments: ['MID_CAREER', 'HIGH_EARNER'] }],
  [{ date_embauche: '2021-02-30' }, { years_of_service: null, seniority_level: 'UNKNOWN', performance_score: 69 }],
  [{ date_embauche: '01/03/2023' }, { years_of_service: 1, employee_segments: ['MID_CAREER', 'TURNOVER_RISK'] }],
  [hired(0), { seniority_level: 'JUNIOR', performance_score: 70, performance_tier: 'HIGH' }],
  [hired(731), { seniority_level: 'CONFIRME', performance_score: 90, performance_tier: 'ELITE' }],
  [hired(1827), { seniority_level: 'SENIOR', segment_count: 1 }],
  [hired(3653), { seniority_level: 'EXPERT', segment_count: 1, performance_score: 120 }],
  [hired(3700), { years_of_service: 10.13, employee_segments: ['MID_CAREER', 'LOYAL_EMPLOYEE'] }],
  [
    { ...hired(0), salaire: 30_000 },
    { performance_score: 50, performance_tier: 'MEDIUM' },
  ],
  [
    { date_embauche: '', salaire: '', ville: '' },
    { performance_score: 17, performance_tier: 'LOW' },
  ],
  [{ latitude: 90.1 }, { latitude: null, longitude: -74.006, distance_to_hq_km: null, location_category: null }],
  [{ longitude: -181 }, { latitude: 40.7128, longitude: null }],
  [{}, { distance_to_hq_km: 0, location_category: 'LOCAL' }],
  [{ latitude: 41.7128 }, { distance_to_hq_km: 111.19, location_category: 'REGIONAL' }],
  [
    { latitude: -40.7128, longitude: 105.994 },
    { distance_to_hq_km: 20_015.09, location_category: 'REMOTE' },
  ],
];

test('each rule holds at its edges', async () => {
  const { select } = await run(RULES.map(([change]) => change));
  expect((await select('published')).flat()).toMatchObject(RULES.map(([, expected]) => expected));
});

test('a row without its keys or numbers is dead, and counts for no average', async () => {
  const faults = [{ id: '' }, { id: 1.5 }, { nom: ' ' }, { prenom: '' }, { salaire: 'x' }, { score: 'x' }];
  const { sandbox, select } = await run([
    {},
    ...faults,
    { latitude: 'x' },
    { longitude: 'x', salaire: 1 },
    { more: 1 },
  ]);
  expect((await sandbox.letters()).map(({ line }) => line).sort((a, b) => a - b)).toEqual([
    3, 4, 5, 6, 7, 8, 9, 10, 11,
  ]);
  expect(await select('salaire_z_score, ingestion_date')).toEqual([[0, '2024-03-01T00:00:00Z']]);
});

test('the receipt counts what is doubtful, and alerts once of each kind', async () => {
  const dead = Array(100).fill({ nom: '' });
  const { receipt } = await run([{ email: '' }, { age: 9 }, { salaire: 900_000 }, ...Array(2000).fill({}), ...dead]);
  expect(receipt.counters).toEqual({ missing_emails: 1, invalid_ages: 1, high_salaries: 1, incomplete_rows: 2 });
  expect(receipt.alerts).toMatchObject([
    { type: 'DATA_QUALITY_WARNING', severity: 'WARNING', count: 2 },
    { type: 'OUTLIER_DETECTED', severity: 'INFO', count: 1 },
    { type: 'CRITICAL_ERROR', severity: 'CRITICAL', count: 100 },
  ]);
});

test('a generated file has just the share of dead letters that was asked for', async () => {
  const text = [...lines({ rows: 500, badShare: 0.04, date: DAY, random: seededRandom() })].join('');
  const sandbox = (await example('employees')).write({ 'data/employees.csv': text });
  expect(await sandbox.run('employees')).toMatchObject({ status: 'succeeded', read: 500, dead: 20 });
});
