// The console's script. dev/tools/build.mjs bundles it with Preact.
import { render } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Editor } from './editor';
import { keepLive } from './live-page';
import { Question } from './modal';
import { Outcomes, useOutcomes } from './outcomes';
import { call, hasToken, Refusal, takeToken } from './server';

interface Asked {
  request: object;
  title: string;
  /** What to ask before it is done, if anything. */
  question: string | undefined;
}

/** What a control asks for: its `data-request`, and the fields of its form. See ../console/controls.ts. */
function askedBy(button: HTMLButtonElement): Asked {
  const fields = button.form ? Object.fromEntries(new FormData(button.form)) : {};
  const request = { ...fields, ...JSON.parse(button.dataset.request ?? '{}') };
  return { request, title: button.textContent ?? '', question: button.dataset.question };
}

async function mayAct(): Promise<boolean> {
  return hasToken() && call<boolean>('token').catch((error) => !(error instanceof Refusal));
}

function Console() {
  const refresh = useRef(() => {});
  const { outcomes, act, dismiss } = useOutcomes(() => refresh.current());
  const [isLive, setIsLive] = useState(true);
  const [waiting, setWaiting] = useState<Asked>();
  const [edited, setEdited] = useState<string>();

  function press(event: MouseEvent): void {
    const button = (event.target as Element).closest<HTMLButtonElement>('button[data-request], button[data-edit]');
    if (!button) return;
    event.preventDefault();
    // The second click of a double click would land on whatever has taken the button's place.
    if (event.detail > 1 || button.form?.reportValidity() === false) return;
    const asked = askedBy(button);
    if (button.dataset.edit) setEdited(button.dataset.edit);
    else if (asked.question) setWaiting(asked);
    else void act(asked.request);
  }

  useLayoutEffect(() => {
    refresh.current = keepLive(setIsLive);
    document.addEventListener('click', press);
  }, []);

  useLayoutEffect(() => {
    document.body.classList.toggle('offline', !isLive);
    // Checked again after a loss of contact, since a restarted `up` has a new token.
    if (isLive) void mayAct().then((may) => document.body.setAttribute('data-access', may ? 'act' : 'read'));
  }, [isLive]);

  function answer(isSure: boolean): void {
    if (isSure && waiting) void act(waiting.request);
    setWaiting(undefined);
  }

  return (
    <>
      <aside class="tray">
        {!isLive && (
          <p class="outcome failed" role="alert">
            This page is not live: "daybook up" does not answer. It goes on when that is back.
          </p>
        )}
        <Outcomes outcomes={outcomes} dismiss={dismiss} />
      </aside>
      {waiting && <Question title={waiting.title} text={waiting.question ?? ''} onClose={answer} />}
      {edited && <Editor id={edited} act={act} onClose={() => setEdited(undefined)} />}
    </>
  );
}

takeToken();
render(<Console />, document.body.appendChild(document.createElement('div')));
