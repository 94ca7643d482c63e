import { sameName } from '../../core/columns';
import { namesOf } from '../graph/increments';
import {
  isPublished,
  type ModelNode,
  materializationOf,
  type Node,
  type Relation,
  type SourceLocation,
  type SourceNode,
  sourceId,
  type TestNode,
} from '../graph/nodes';
import { snapshotSql } from '../graph/snapshots';
import { type Answer, type Lookups, Unanswered } from './answers';
import { relationObject, relationSql, type TemplateSubject } from './context';
import { graphObject, nodeFields } from './graph-object';
import type { DbtObject } from './objects';
import type { Manifest } from './parse/manifest';
import { renderGenericTest } from './render';
import { translateSpark } from './spark/translate';
import { onlyQuery } from './tokens';

export interface Input {
  relation: Relation;
  origin: SourceLocation;
}

export interface Compiled {
  /** One query, in the SQL of the engine that runs it. */
  sql: string;
  /** The published models and the sources that it selects from. An ephemeral model is part of the query. */
  inputs: Input[];
}

/** A query to run, or the id of a model that may not have been built. */
export type Question = Compiled | { isBuilt: string };

/** Only a query's own inputs exist in its session, so these would list too little. */
const CATALOG = /\b(information_schema|pg_catalog|duckdb_(tables|views|columns|schemas))\b/i;
const CHANGE = /^\s*(create|drop|alter|insert|update|delete|merge|truncate|grant|copy|attach|install|load|set)\b/i;

export interface CompileOptions {
  /** By the JSON of each question. */
  answers?: Map<string, Answer | boolean>;
  isIncremental?: boolean;
  /** SQL to read in place of a model, for testing rows that are not published yet. */
  standIn?: { model: string; sql: string };
}

class Compilation implements Lookups {
  readonly inputs = new Map<string, Input>();

  constructor(
    private readonly manifest: Manifest,
    private readonly options: CompileOptions,
    private readonly root: Node,
  ) {}

  query(text: string): Answer {
    const [refused] = CHANGE.exec(text) ?? CATALOG.exec(text) ?? [];
    if (refused)
      throw new Error(`"${refused.trim()}" is not supported in a template's query: select from ref() or source()`);
    const { dialect } = this.manifest.templates;
    const sql = onlyQuery(text, dialect);
    return this.ask({
      sql: dialect === 'spark' ? translateSpark(sql) : sql,
      inputs: [...this.inputs.values()],
    }) as Answer;
  }

  find({ schema, identifier }: Relation): DbtObject | undefined {
    const node = this.manifest.graph.nodes
      .filter((node) => node.kind !== 'test')
      .find(
        (node) =>
          [node.relation.schema, node.kind === 'source' ? node.source : node.relation.schema].some((it) =>
            sameName(it, schema),
          ) && sameName(node.relation.identifier, identifier),
      );
    if (!node) return undefined;
    if (isPublished(node) && node.id !== this.options.standIn?.model && !this.ask({ isBuilt: node.id }))
      return undefined;
    return node === this.root ? this.named(node) : this.table(node.id);
  }

  columns(relation: DbtObject & Relation) {
    const found = this.find(relation);
    return found ? this.query(`select * from ${found} limit 0`).columns : [];
  }

  graph = () => graphObject(this.manifest);

  private ask(question: Question): Answer | boolean {
    const answer = this.options.answers?.get(JSON.stringify(question));
    if (answer === undefined) throw new Unanswered(JSON.stringify(question));
    return answer;
  }

  /** What a query's answer leads a template to read was not seen when the graph was drawn, so it may not be built yet. */
  private read(node: Node, id: string): DbtObject {
    if (node.reads.includes(id) || !this.options.answers?.size) return this.table(id);
    throw new Error(`${id} is read only after a query. Name it at the top, as in "-- depends_on: {{ ref('…') }}"`);
  }

  render(node: ModelNode | TestNode, isIncremental: boolean): string {
    const { templates, layout } = this.manifest;
    const subject: TemplateSubject = {
      name: node.name,
      own: node.kind === 'test' ? undefined : this.named(node),
      settings: node.kind === 'test' ? node.config : node.settings,
      isIncremental,
      package: node.package,
      fields: nodeFields(this.manifest, node),
      ref: (name) => this.read(node, name),
      source: (source, table) => this.read(node, sourceId(source, table)),
      configure: () => {},
    };
    if (node.kind === 'test' && node.generic) {
      const { file, generic, config } = node;
      const table = this.table(generic.on);
      return renderGenericTest(templates, { file, generic }, { subject, lookups: this, table, where: config.where });
    }
    const file = [...layout.models, ...layout.tests].find(
      ({ path, name, isSnapshot }) => path === node.file && (!isSnapshot || name === node.name),
    );
    return templates
      .jinja(subject, this)
      .render(templates.parse({ path: node.file, name: node.name, text: file?.text ?? '' }));
  }

  /** What a snapshot has so far, beside the query for today's rows. */
  history({ relation }: ModelNode, query: string) {
    const table = relationSql('duckdb', relation);
    const namesIn = (rows: string) =>
      namesOf((this.ask({ sql: `from ${rows} limit 0`, inputs: [...this.inputs.values()] }) as Answer).columns);
    return { table, stored: namesIn(table), incoming: namesIn(`(${query}\n)`) };
  }

  private named(node: ModelNode | SourceNode, sql?: string): DbtObject {
    const { dialect, database } = this.manifest.templates;
    const relation = { ...node.relation, database: node.relation.database ?? database };
    return relationObject(relation, sql ?? relationSql(dialect, node.relation), materializationOf(node));
  }

  private table(id: string): DbtObject {
    const node = this.manifest.graph.node(id) as Exclude<Node, TestNode>;
    if (node.kind === 'source' && 'model' in node.origin) return this.table(node.origin.model);
    if (id === this.options.standIn?.model) return this.named(node, this.options.standIn.sql);
    if (node.kind === 'model' && node.config.materialized === 'ephemeral') {
      const sql = onlyQuery(this.render(node, false), this.manifest.templates.dialect);
      return this.named(node, `(${sql}\n)`);
    }
    this.inputs.set(id, { relation: node.relation, origin: node.kind === 'source' ? node.origin : { model: id } });
    return this.named(node);
  }
}

export function compile(manifest: Manifest, node: ModelNode | TestNode, options: CompileOptions = {}): Compiled {
  const { dialect } = manifest.templates;
  const compilation = new Compilation(manifest, options, node);
  const written = onlyQuery(compilation.render(node, options.isIncremental ?? false), dialect);
  let sql = dialect === 'spark' ? translateSpark(written) : written;
  if (node.kind === 'model' && node.snapshot) {
    sql = snapshotSql(node.snapshot, sql, options.isIncremental ? compilation.history(node, sql) : undefined);
  }
  return { sql, inputs: [...compilation.inputs.values()] };
}
