import { counted } from '../core/words';
import type { CatalogEntry, CatalogTest, ModelCatalog } from '../models/graph/catalog';
import { anchor, type Content, clipped, type Html, html, joined, scrolling, table, tag } from './html';
import { drawLineage } from './lineage';
import { markdown } from './markdown';
import { renderPage } from './page';
import { MODEL_DOCS_STYLE } from './style/model-docs';

const KINDS = { model: 'Models', seed: 'Seeds', source: 'Sources' } as const;

const LONGEST_SETTING = 400;

const anchorOf = ({ id }: CatalogEntry): string => anchor('entry', id);

const linkTo = (entry: CatalogEntry): Html => html`<a href="#${anchorOf(entry)}">${entry.name}</a>`;

const fact = (term: string, values: Content[]): Content =>
  values.length > 0 && html`<div><dt>${term}</dt><dd>${joined(values, ', ')}</dd></div>`;

function testLine({ name, settings, onlyWarns }: CatalogTest): Html {
  const given = settings.map(([key, value]) => html`${key}: <code>${clipped(value, LONGEST_SETTING)}</code>`);
  return html`<p class="test">${tag(name)}${onlyWarns && html` <span class="tag warns">only warns</span>`}
    <span class="quiet">${joined(given, '; ')}</span></p>`;
}

function card(entry: CatalogEntry, { entries, edges }: ModelCatalog): Html {
  const linksTo = (ids: string[]) => entries.filter(({ id }) => ids.includes(id)).map(linkTo);
  const columns = entry.columns.map(({ name, type, description, tests }) => [
    html`<code>${name}</code>`,
    html`<code class="quiet">${type}</code>`,
    markdown(description),
    tests.map(testLine),
  ]);
  return html`<article class="card" id="${anchorOf(entry)}">
    <div class="title"><h3>${entry.name}</h3>${tag(entry.materialized)}<code class="quiet aside">${entry.file}</code></div>
    ${markdown(entry.description)}
    <dl class="facts">
      ${fact('Reads', linksTo(edges.filter(({ to }) => to === entry.id).map(({ from }) => from)))}
      ${fact('Read by', linksTo(edges.filter(({ from }) => from === entry.id).map(({ to }) => to)))}
      ${fact('Tags', entry.tags)}
    </dl>
    ${entry.tests.length > 0 && html`<div><p class="quiet">Tests</p>${entry.tests.map(testLine)}</div>`}
    ${table(`Columns of ${entry.name}`, ['Column', 'Type', 'Description', 'Tests'], columns)}
    ${entry.sql && html`<details><summary>SQL</summary>${scrolling(`SQL of ${entry.name}`, html`<pre>${entry.sql.replaceAll('\r\n', '\n')}</pre>`)}</details>`}
  </article>`;
}

function tally(entries: CatalogEntry[]): Content {
  const tests = entries.flatMap((entry) => [...entry.tests, ...entry.columns.flatMap((column) => column.tests)]);
  const ofKinds = Object.keys(KINDS).map((kind) => {
    const { length } = entries.filter((entry) => entry.kind === kind);
    return length > 0 && counted(length, kind);
  });
  return joined([...ofKinds, counted(new Set(tests.map(({ id }) => id)).size, 'test')]);
}

function index(entries: CatalogEntry[]): Html {
  const byName = entries.toSorted((a, b) => a.name.localeCompare(b.name));
  const lists = Object.entries(KINDS).map(([kind, title]) => {
    const items = byName.filter((entry) => entry.kind === kind).map((entry) => html`<li>${linkTo(entry)}</li>`);
    return items.length > 0 && html`<p>${title}</p><ul>${items}</ul>`;
  });
  return html`<nav aria-label="Index">${lists}</nav>`;
}

/** The page of `models docs`. */
export function renderModelDocs(catalog: ModelCatalog): string {
  const { project, overview, entries, edges } = catalog;
  const nodes = entries.map((entry) => ({ ...entry, detail: entry.materialized, href: `#${anchorOf(entry)}` }));
  const cards = entries.map((entry) => card(entry, catalog));
  const hasEntries = entries.length > 0;
  return renderPage({
    project,
    kind: 'Models',
    opening: html`<h1>${project}</h1><p class="lead">${tally(entries)}</p>${markdown(overview)}`,
    sections: {
      Lineage: hasEntries && html`<div class="card">${drawLineage('Lineage', { nodes, edges })}</div>`,
      Catalog: hasEntries && html`<div class="indexed">${index(entries)}<div>${cards}</div></div>`,
    },
    style: MODEL_DOCS_STYLE,
  });
}
