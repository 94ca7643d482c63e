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
import type { Jinja } from '../jinja/jinja';
import { type Answer, type Lookups, Unanswered } from './answers';
import { relationObject, relationSql, type TemplateSubject } from './context';
import { graphObject, nodeFields } from './graph-object';
import { withListings } from './information-schema';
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

/** A query, a hook's statement, the id of a model that may not have been built, or a request for the ids of all that are. */
export type Question = Compiled | { execute: Compiled } | { isBuilt: string } | { allBuilt: true };

export const CHANGE =
  /^\s*(create|drop|alter|insert|update|delete|merge|truncate|grant|copy|attach|install|load|set)\b/i;

export interface CompileOptions {
  /** By the JSON of each question. */
  answers?: Map<string, Answer | boolean>;
  isIncremental?: boolean;
  /** SQL to read in place of a model, for testing rows that are not published yet. */
  standIn?: { model: string; sql: string };
}

export class Compilation implements Lookups {
  readonly inputs = new Map<string, Input>();
  /** How many statements have changed something. The same query may have another answer after each. */
  protected changes = 0;
  /** The models that `information_schema` has listed, which the SQL may go on to name without `ref`. */
  private listed: ModelNode[] = [];

  constructor(
    protected readonly manifest: Manifest,
    protected readonly options: CompileOptions,
    private readonly root: Node | undefined,
  ) {}

  get hasAnswers(): boolean {
    return Boolean(this.options.answers?.size);
  }

  query(text: string): Answer {
    const [refused] = CHANGE.exec(text) ?? [];
    if (refused)
      throw new Error(`"${refused.trim()}" is not supported in a template's query: select from ref() or source()`);
    const { dialect, database } = this.manifest.templates;
    const sql = withListings(this.translated(onlyQuery(text, dialect)), database, () => this.allBuilt());
    return this.ask({ sql, inputs: [...this.inputs.values()] }) as Answer;
  }

  drop(_relation: Relation): void {
    throw new Error('adapter.drop_relation() is not supported outside a hook');
  }

  /** SQL of the project's dialect, as DuckDB or BigQuery is to run it. */
  translated(sql: string): string {
    const { dialect } = this.manifest.templates;
    for (const node of this.listed) {
      if (node !== this.root && sql.includes(relationSql(dialect, node.relation))) this.table(node.id);
    }
    return dialect === 'spark' ? translateSpark(sql) : sql;
  }

  columnsOfNode = (id: string) => this.query(`select * from ${this.table(id)} limit 0`).columns;

  private allBuilt(): ModelNode[] {
    const { nodes } = this.manifest.graph;
    if (nodes.some((node) => node.kind === 'source' && 'table' in node.origin)) {
      throw new Error('"information_schema" is not supported with sources in a database, which it would not list');
    }
    const ids = (this.ask({ allBuilt: true }) as Answer).rows.flat();
    this.listed = nodes.filter(isPublished).filter(({ id }) => ids.includes(id));
    return this.listed;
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

  protected ask(question: Question): Answer | boolean {
    const key = JSON.stringify({ ...question, changes: this.changes });
    const answer = this.options.answers?.get(key);
    if (answer === undefined) throw new Unanswered(key);
    return answer;
  }

  /** What a query's answer leads a template to read was not seen when the graph was drawn, so it may not be built yet. */
  private read(node: Node, id: string): DbtObject {
    if (node.reads.includes(id) || !this.options.answers?.size) return this.table(id);
    throw new Error(`${id} is read only after a query. Name it at the top, as in "-- depends_on: {{ ref('…') }}"`);
  }

  /** Without a node, it serves a hook of the whole run. */
  protected subjectOf(node: ModelNode | TestNode | undefined, isIncremental: boolean): TemplateSubject {
    const read = (id: string) => (node ? this.read(node, id) : this.table(id));
    return {
      name: node?.name ?? '',
      own: node && node.kind !== 'test' ? this.own(node) : undefined,
      settings: (node?.kind === 'test' ? node.config : node?.settings) ?? {},
      isIncremental,
      package: node?.package,
      fields: node ? nodeFields(this.manifest, node) : {},
      ref: read,
      source: (source, table) => read(sourceId(source, table)),
      configure: () => {},
    };
  }

  /** What `this` gives. */
  protected own(node: ModelNode): DbtObject {
    return this.named(node);
  }

  /** A last change to the globals that a model is rendered with. */
  protected adjust(_jinja: Jinja): void {}

  render(node: ModelNode | TestNode, isIncremental: boolean): string {
    const { templates, layout } = this.manifest;
    const subject = this.subjectOf(node, isIncremental);
    if (node.kind === 'test' && node.generic) {
      const { file, generic, config } = node;
      const table = this.table(generic.on);
      return renderGenericTest(templates, { file, generic }, { subject, lookups: this, table, where: config.where });
    }
    const file = [...layout.models, ...layout.tests].find(
      ({ path, name, isSnapshot }) => path === node.file && (!isSnapshot || name === node.name),
    );
    const jinja = templates.jinja(subject, this);
    this.adjust(jinja);
    return jinja.render(templates.parse({ path: node.file, name: node.name, text: file?.text ?? '' }));
  }

  /** What a snapshot has so far, beside the query for today's rows. */
  history({ relation }: ModelNode, query: string) {
    const table = relationSql('duckdb', relation);
    const namesIn = (rows: string) =>
      namesOf((this.ask({ sql: `from ${rows} limit 0`, inputs: [...this.inputs.values()] }) as Answer).columns);
    return { table, stored: namesIn(table), incoming: namesIn(`(${query}\n)`) };
  }

  protected named(node: ModelNode | SourceNode, sql?: string): DbtObject {
    const { dialect, database } = this.manifest.templates;
    const relation = { ...node.relation, database: node.relation.database ?? database };
    return relationObject(relation, sql ?? relationSql(dialect, node.relation), materializationOf(node));
  }

  protected table(id: string): DbtObject {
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
  let sql = compilation.translated(written);
  if (node.kind === 'model' && node.snapshot) {
    sql = snapshotSql(node.snapshot, sql, options.isIncremental ? compilation.history(node, sql) : undefined);
  }
  return { sql, inputs: [...compilation.inputs.values()] };
}
