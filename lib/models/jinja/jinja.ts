import { messageOf, UsageError } from '../../core/errors';
import { type OnLacking, PythonInterpreter } from './interpreter';
import { type Boxed, Environment, type Syntax } from './library';
import { PRINT, parseTemplate, REFUSE, SET_LINE } from './tags';
import { type BoxedCall, box, boxedFunction, type Dict, itemsOf, print, signature, unbox } from './values';

const LONGEST_RANGE = 100_000;

function range(first: number, second?: number, step = 1): number[] {
  const [start, stop] = second === undefined ? [0, first] : [first, second];
  const length = Math.max(0, Math.ceil((stop - start) / step));
  if (!(length <= LONGEST_RANGE)) throw new Error(`range() takes whole numbers, and gives at most ${LONGEST_RANGE}`);
  return Array.from({ length }, (_, index) => start + index * step);
}

function zip(lists: unknown[]): unknown[][] {
  const all = lists.map(itemsOf);
  return range(Math.min(...all.map(({ length }) => length))).map((index) => all.map((items) => items[index]));
}

const BUILT_IN: Dict = {
  true: true,
  false: false,
  none: null,
  True: true,
  False: false,
  None: null,
  range: signature(['start', 'stop', 'step'], range),
  dict: ([pairs = []]: [string, unknown][][], named: Dict) => ({ ...Object.fromEntries(pairs), ...named }),
  zip,
  // A sorted list without repeats, which compares and loops as a set does.
  set: signature(['value'], (value) => [...new Set(itemsOf(value))].sort()),
};

/** Thrown by `return()`, and caught by the macro that it ends. */
class Return {
  constructor(readonly value: Boxed) {}
}

/** The macros that a template defines at its top level. */
export const macrosOf = (template: Syntax): Syntax[] => template.body.filter(({ type }) => type === 'Macro');

/** Renders templates with one set of globals and macros. */
export class Jinja {
  private readonly root = new Environment();
  private readonly interpreter: PythonInterpreter;
  /** A call stack of `file:line`, whose last item is the line being rendered. */
  private readonly places: string[] = [''];

  constructor(globals: Dict, unknownFunction: (name: string) => Error, onLacking: OnLacking = () => {}) {
    this.interpreter = new PythonInterpreter(this.root, unknownFunction, onLacking);
    this.define({ ...BUILT_IN, ...globals });
    const native = (name: string, call: (value: Boxed) => Boxed) =>
      this.root.setVariable(
        name,
        boxedFunction(([value = box(null)]) => call(value)),
      );
    native(PRINT, (value) => box(print(value)));
    native(SET_LINE, (place) => box(void this.places.splice(-1, 1, String(place.value))));
    native(REFUSE, ({ value }) => {
      throw new Error(String(value));
    });
    native('return', (value) => {
      throw new Return(value);
    });
  }

  get place(): string {
    return this.places.at(-1) ?? '';
  }

  define(globals: Dict): void {
    for (const [name, value] of Object.entries(globals)) this.root.setVariable(name, box(value));
  }

  /** A global or a macro, which can be handed back to a template. */
  lookup(name: string): unknown {
    return unbox(this.root.lookupVariable(name));
  }

  /** A macro as a value, which can be defined under any name or handed to a template. */
  macro(node: Syntax): unknown {
    const holder = new Environment(this.root);
    const name = String(node.name.value);
    this.interpreter.evaluate(node, holder);
    const body = holder.lookupVariable(name).value as BoxedCall;
    const macro = boxedFunction((args, scope) => {
      const depth = this.places.push(this.place);
      let result: Boxed;
      try {
        result = body(args, scope);
      } catch (thrown) {
        if (!(thrown instanceof Return)) throw thrown;
        result = thrown.value;
      }
      this.places.length = depth - 1;
      return result;
    });
    holder.setVariable(name, macro);
    return unbox(macro);
  }

  render(template: Syntax, locals: Dict = {}): string {
    return String(this.run(template, locals).value);
  }

  /** The value of text from a YAML file: text that is all one `{{ … }}` keeps that expression's type. */
  value(text: string, file: string, locals: Dict = {}): unknown {
    if (!/\{[{%#]/.test(text)) return text;
    const [, expression] = /^\s*\{\{((?:(?!\{\{).)*)\}\}\s*$/s.exec(text) ?? [];
    const source = expression ? `{{ return(${expression.replace(/^-|-$/g, '')}) }}` : text;
    // The line within the text is not a line of the file.
    return unbox(this.run(parseTemplate(source, file), locals, file));
  }

  private run(template: Syntax, locals: Dict, file?: string): Boxed {
    const scope = new Environment(this.root);
    for (const [name, value] of Object.entries(locals)) scope.setVariable(name, box(value));
    const depth = this.places.push(this.place);
    try {
      return this.interpreter.evaluate(template, scope);
    } catch (thrown) {
      if (thrown instanceof Return && file) return thrown.value;
      if (thrown instanceof Return) throw new UsageError(`${this.place}: return() works only in the project's macros.`);
      if (thrown instanceof UsageError) throw thrown;
      const [outer, inner] = [file ?? this.places[depth - 1], this.place];
      const within = this.places.length > depth ? ` (in the macro at ${inner})` : '';
      const message = thrown instanceof RangeError ? 'macros call each other without end' : messageOf(thrown);
      throw new UsageError(`${outer}: ${message}${within}`);
    } finally {
      this.places.length = depth - 1;
    }
  }
}
