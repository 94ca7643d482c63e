import { isDeepStrictEqual } from 'node:util';
import { contains, FLOAT_FILTERS, filterNamed, passes } from './filters';
import { type Boxed, Interpreter, type Scope, type Syntax } from './library';
import { formatPercents, methodOf } from './methods';
import {
  box,
  boxedDict,
  boxedFloat,
  boxedFunction,
  callWith,
  HostObject,
  hostOf,
  itemsOf,
  membersOf,
  print,
  unbox,
} from './values';

/** A node for a value that is already known, so that nothing is evaluated twice. */
const known = (value: Boxed) => ({ type: 'Known', value }) as Syntax;

/** These of dbt's variables are refused, as an undefined name would silently print as nothing. */
const UNSUPPORTED_GLOBALS = ['dbt_metadata_envs', 'invocation_args_dict', 'selected_resources', 'thread_id'];

const notDefined = (name: string) => new Error(`"${name}" is not defined, or is a part of dbt that is not supported`);

/** How a called name was written, such as `dbt_utils.star`. */
function dottedName(node: Syntax): string {
  if (node.type === 'Identifier') return String(node.value);
  return node.type === 'MemberExpression' && !node.computed ? `${dottedName(node.object)}.${node.property.value}` : '…';
}

/** Told of an attribute that `target`, `model` or a relation lacks, unless the template allows for that. */
export type OnLacking = (object: 'target' | 'model' | 'a relation', name: string) => void;

/** The library's interpreter, with more of Python's operators, methods and filters, and with host objects. */
export class PythonInterpreter extends Interpreter {
  constructor(
    private readonly globals: Scope,
    private readonly unknownFunction: (name: string) => Error,
    private readonly onLacking: OnLacking,
  ) {
    super(globals);
  }

  override evaluate(node: Syntax | undefined, scope: Scope): Boxed {
    switch (node?.type) {
      case 'Known':
        return node.value as Boxed;
      case 'Identifier': {
        const value = super.evaluate(node, scope);
        if (value.type === 'UndefinedValue' && UNSUPPORTED_GLOBALS.includes(dottedName(node)))
          throw notDefined(dottedName(node));
        return value;
      }
      case 'Looped': {
        const items = this.evaluate(node.operand, scope);
        return Array.isArray(items.value) || items.value instanceof Map ? items : box(itemsOf(unbox(items)));
      }
      case 'MemberExpression':
        return this.member(node, scope);
      case 'CallExpression':
        return super.evaluate(this.resolved(node, scope), scope);
      case 'CallStatement':
        return super.evaluate({ ...node, call: this.resolved(node.call, scope) }, scope);
      case 'BinaryExpression':
        return this.binary(node, scope);
      case 'FilterExpression':
        return this.filtered(this.operand(node, node.filter.callee ?? node.filter, scope), node.filter, scope);
      case 'FilterStatement':
        return this.filtered(this.evaluate({ ...node, type: 'Program' }, scope), node.filter, scope);
      case 'TestExpression':
        return box(
          passes(String(node.test.value).toLowerCase(), unbox(this.operand(node, node.test, scope))) !== node.negate,
        );
      case 'ObjectLiteral': {
        const pairs = [...(node.value as Map<Syntax, Syntax>)];
        return boxedDict(pairs.map(([key, item]) => [this.plain(key, scope), this.evaluate(item, scope)]));
      }
      default:
        return super.evaluate(node, scope);
    }
  }

  private plain(node: Syntax, scope: Scope): unknown {
    return unbox(this.evaluate(node, scope));
  }

  /** What a filter or a test is applied to. Some are there to ask whether it exists. */
  private operand({ operand }: Syntax, applied: Syntax, scope: Scope): Boxed {
    const mayLack =
      operand.type === 'MemberExpression' && /^(d|default|defined|undefined)$/.test(String(applied.value));
    return mayLack ? this.member(operand, scope, false, true) : this.evaluate(operand, scope);
  }

  private member(node: Syntax, scope: Scope, isCalled = false, mayLack = isCalled): Boxed {
    const object = this.evaluate(node.object, scope);
    const asWritten = (property: Syntax) => super.evaluate({ ...node, object: known(object), property }, scope);
    if (node.property.type === 'SliceExpression') return asWritten(node.property);
    if (object.type === 'UndefinedValue' && !isCalled) throw notDefined(dottedName(node.object));

    const key = node.computed ? this.plain(node.property, scope) : node.property.value;
    const host = hostOf(object);
    if (host && Object.hasOwn(host, String(key))) return box(host[key as keyof object]);
    if (host && typeof key === 'number') return box(membersOf(host)?.at(key));
    if (host && 'incorporate' in host && !mayLack) this.onLacking('a relation', String(key));
    if (host) return box(host instanceof HostObject ? host.missing(String(key)) : undefined);
    const method = methodOf(object, String(key));
    if (object.value instanceof Map) {
      const item = object.value.get(key as string) ?? object.value.get(String(key));
      const global = (['target', 'model'] as const).find(
        (name) => !item && this.globals.lookupVariable(name) === object,
      );
      if (global && !method && !mayLack) this.onLacking(global, String(key));
      return (isCalled ? (method ?? item) : (item ?? method)) ?? box(undefined);
    }
    if (typeof key !== 'number') return method ?? box(undefined);
    return asWritten(node.computed ? known(box(key)) : node.property);
  }

  /** A call whose function has been found. */
  private resolved(node: Syntax, scope: Scope): Syntax {
    const { callee } = node;
    const called = callee.type === 'MemberExpression' ? this.member(callee, scope, true) : this.evaluate(callee, scope);
    if (called.type !== 'FunctionValue') throw this.unknownFunction(dottedName(callee));
    return { ...node, callee: known(called) };
  }

  private filtered(value: Boxed, filter: Syntax, scope: Scope): Boxed {
    const name = String((filter.callee ?? filter).value);
    if (name === 'string') return box(print(value));
    const apply = boxedFunction((args) => callWith(filterNamed(name), [value, ...args]));
    const call = { type: 'CallExpression', callee: known(apply), args: filter.args ?? [] } as Syntax;
    const result = super.evaluate(call, scope);
    return FLOAT_FILTERS.includes(name) ? boxedFloat(Number(result.value)) : result;
  }

  private binary(node: Syntax, scope: Scope): Boxed {
    const operator = node.operator.value;
    if (operator === 'and' || operator === 'or') return super.evaluate(node, scope);
    const [left, right] = [this.evaluate(node.left, scope), this.evaluate(node.right, scope)];
    if (operator === '~') return box(print(left) + print(right));
    const host = hostOf(left);
    const own = host instanceof HostObject ? host.operate(operator, unbox(right)) : undefined;
    if (own !== undefined) return box(own);
    // Two relations compare as they print.
    const areObjects = [left, right].every((side) => hostOf(side) instanceof HostObject) && /^[=!<>]/.test(operator);
    const [a, b] = areObjects ? [print(left), print(right)] : [unbox(left), unbox(right)];
    if (operator === '==' || operator === '!=') return box(isDeepStrictEqual(a, b) === (operator === '=='));
    if (operator === 'in' || operator === 'not in') return box(contains(b, a) === (operator === 'in'));
    if (typeof a === 'string') {
      if (operator === '%') return box(formatPercents(a, b));
      if (operator === '*') return box(a.repeat(Number(b)));
      if (/^[<>]/.test(operator) && typeof b === 'string') return box(passes(operator, a, b));
    }
    if (operator === '+' && typeof a !== typeof b)
      throw new Error('"+" needs two numbers, strings or lists; "~" joins text');
    if (/^[/%]/.test(operator) && b === 0) throw new Error('division by zero');
    if (/^[<>]/.test(operator) && typeof a === 'boolean')
      throw new Error('chained comparisons are not supported: join them with "and"');
    const result = super.evaluate({ ...node, left: known(left), right: known(right) }, scope);
    if (result.type === 'IntegerValue' && !Number.isSafeInteger(result.value))
      throw new Error('whole numbers beyond 2 ** 53 are not supported in Jinja: work them out in SQL');
    // In Python a remainder has the sign of the divisor.
    if (operator === '%' && Number(result.value) * Number(b) < 0) result.value = Number(result.value) + Number(b);
    return result;
  }
}
