const EVENTS_A_DAY = 150;
const USERS = 40;
const FIRST_USER = 9_223_372_036_854_775_790n;
const PAGES = ['/', '/search', '/products', '/cart', '/checkout'];
const AGENTS = ['ExampleBrowser/12.0 (X11; Linux)', 'ExampleMobile/3.1 (Phone)', 'example-bot/1.0'];

/** By the day that they are on: each makes a dead letter of one event. */
const FAULTS = {
  3: ({ ip, ...others }) => JSON.stringify(others),
  7: (event) => JSON.stringify({ ...event, user_agent: null }),
  11: (event) => JSON.stringify(event).slice(0, 60),
};

module.exports = ({ dates, random }) => {
  const below = (limit) => Math.floor(random() * limit);
  const pick = (choices) => choices[below(choices.length)];
  const event = (date, index) => {
    const user = below(USERS);
    return {
      timestamp: new Date(Date.parse(date) + ((index + random()) / EVENTS_A_DAY) * 86_400_000).toISOString(),
      user_id: String(FIRST_USER + BigInt(user)),
      http_request: `GET ${pick(PAGES)} HTTP/1.1`,
      http_response: pick([200, 200, 200, 200, 304, 404, 500]),
      user_agent: pick(AGENTS),
      lat: 30.5 + user / 2,
      lng: -120.25 + user,
      ip: `192.0.2.${1 + user}`,
      num_bytes: 200 + below(5000),
    };
  };
  const lines = dates.flatMap((date, day) =>
    Array.from({ length: EVENTS_A_DAY }, (_, index) => {
      const write = (index === 20 && FAULTS[day]) || JSON.stringify;
      return `${write(event(date, index))}\n`;
    }),
  );
  const files = { 'data/events.json': lines.join('') };
  for (const line of lines.slice(-EVENTS_A_DAY)) {
    const name = `data/hours/${JSON.parse(line).timestamp.slice(0, 13)}.json`;
    files[name] = (files[name] ?? '') + line;
  }
  return {
    files,
    next: [
      'daybook run weblogs',
      'daybook dlq list weblogs',
      'daybook query "select * from weblogs.traffic_by_hour order by hour desc limit 5"',
      'daybook run weblogs_inferred',
      `daybook run weblogs_hourly --date ${dates.at(-1)}`,
    ],
  };
};
