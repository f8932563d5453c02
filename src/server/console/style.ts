const COLOURS = `
:root { color-scheme: light dark; --page: #f3f4f6; --card: #fff; --text: #171a21; --soft: #565d6b; --edge: #e2e5ea;
  --field: #858c99; --accent: #2353c9; --on-accent: #fff; --good: #14683c; --shadow: #7d5200; --refused: #b3261e;
  --failed: #6b34b5; --passed-bar: #86a7ee; --shadow-bar: #f0b429; --refused-bar: #d9423a; --failed-bar: #6b34b5 }
@media (prefers-color-scheme: dark) {
  :root { --page: #101217; --card: #1a1d24; --text: #eceef2; --soft: #a6adba; --edge: #2e333d; --field: #717988;
    --accent: #8db0ff; --on-accent: #0d1424; --good: #74d6a0; --shadow: #f2c661; --refused: #ff9d97;
    --failed: #c9a8ff; --passed-bar: #4568b8; --refused-bar: #f0655d; --failed-bar: #c9a8ff }
}
.good { --tone: var(--good) }
.passed { --bar: var(--passed-bar) }
.shadowRefused, .shadow { --tone: var(--shadow); --bar: var(--shadow-bar) }
.refused { --tone: var(--refused); --bar: var(--refused-bar) }
.failed { --tone: var(--failed); --bar: var(--failed-bar) }
.plain { --tone: var(--soft) }
`;

const FRAME = `
* { box-sizing: border-box }
[hidden] { display: none !important }
body { margin: 0; background: var(--page); color: var(--text); font: .875rem/1.45 system-ui, sans-serif;
  font-variant-numeric: tabular-nums; --margin: max(1rem, 50% - 39rem) }
header { display: flex; flex-wrap: wrap; align-items: center; gap: 0 2rem; padding: 0 var(--margin);
  background: var(--card); border-bottom: 1px solid var(--edge) }
h1 { display: flex; align-items: center; gap: .5rem; min-height: 3.25rem; margin: 0; font-size: 1.125rem }
h2, h3 { margin: 0; font-size: 1rem }
nav { display: flex; gap: 1.5rem; align-self: stretch }
nav a { display: flex; align-items: center; min-height: 2.75rem; border-block: 2px solid transparent;
  color: var(--soft); text-decoration: none; white-space: nowrap }
nav a:hover, nav a[aria-current] { color: var(--text) }
nav a[aria-current] { border-bottom-color: var(--accent) }
#account { display: flex; align-items: center; gap: .75rem; margin-left: auto }
main { padding: 1rem var(--margin) }
code, pre, textarea { font: .8125rem/1.5 ui-monospace, monospace }
.card { min-width: 0; padding: 1rem 1.25rem; background: var(--card); border: 1px solid var(--edge);
  border-radius: .625rem }
.bar { display: flex; flex-wrap: wrap; align-items: center; gap: .5rem; margin-bottom: .625rem }
.bar > :first-child { margin-right: auto }
.bar input { flex: 0 1 18rem; min-width: 0 }
.foot { margin: .75rem 0 0 }
.soft, .empty, dt, th, small { color: var(--soft) }
small { display: block; font-size: .75rem }
.empty { margin: 1.25rem 0; text-align: center }
.tag, .notice { color: var(--tone); background: color-mix(in srgb, var(--tone) 11%, var(--card)) }
.tag { display: inline-block; padding: .1rem .5rem; border-radius: 1rem; font-size: .75rem; font-weight: 600;
  white-space: nowrap }
.notice { margin: 0 0 1rem; padding: .65rem 1rem; border: 1px solid; border-radius: .625rem; overflow-wrap: anywhere }
.facts { display: grid; grid-template-columns: auto minmax(0, 1fr); gap: .6rem 1.25rem; margin: 1rem 0 0 }
dd { margin: 0; overflow-wrap: anywhere }
.unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%) }
`;

const CONTROLS = `
input, select, textarea, button { min-height: 2rem; padding: .25rem .65rem; border: 1px solid var(--field);
  border-radius: .375rem; background: var(--card); color: inherit }
input, select, button { font: inherit }
button, summary { cursor: pointer }
button { white-space: nowrap }
button:hover:enabled { border-color: var(--accent) }
button:disabled { opacity: .45; cursor: default }
.primary { min-height: 2.25rem; padding-inline: 1.25rem; border-color: var(--accent); background: var(--accent);
  color: var(--on-accent); font-weight: 600 }
.link { min-height: 1.5rem; padding: 0 .4rem; border-color: transparent; background: none; color: var(--accent) }
.more { margin: .25rem 0 -.25rem -.45rem }
.danger { color: var(--refused) }
::placeholder { color: var(--soft); opacity: .85 }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px }
label { display: block; margin: .875rem 0; font-weight: 600 }
label input, label textarea { display: block; width: 100%; min-height: 2.25rem; margin-top: .25rem; font-weight: 400 }
textarea { resize: vertical }
.check { display: flex; align-items: center; gap: .5rem; font-weight: 400 }
.check input { width: 1.125rem; min-height: 1.125rem; margin: 0; accent-color: var(--accent) }
details { margin-bottom: 1rem }
summary { color: var(--accent) }
table { width: 100%; border-collapse: collapse; table-layout: fixed }
th, td { padding: .4rem .75rem .4rem 0; text-align: left; vertical-align: baseline; overflow-wrap: anywhere }
th { font-size: .75rem; font-weight: 600 }
td { border-top: 1px solid var(--edge) }
td code + code { display: block }
.tiny { width: 4rem }
.short { width: 7rem }
.long { width: 27% }
.number { width: 6.5rem; text-align: right }
.action { width: 4.5rem; padding-right: 0; text-align: right }
.number .refused { color: var(--tone) }
`;

const VIEWS = `
#sign-in { max-width: 24rem; margin: 12vh auto 0; padding: 1.5rem }
#overview-view, #try-view { display: grid; gap: 1rem; grid-template-columns: minmax(0, 1fr) 20rem }
#try-view { grid-template-columns: 26rem minmax(0, 1fr); align-items: start }
.wide { grid-column: 1 / -1 }
#totals { display: grid; grid-template-columns: repeat(4, 1fr); gap: .5rem; margin: 0 0 .5rem }
#totals dt::before { content: ''; display: inline-block; width: .625rem; height: .625rem; margin-right: .4rem;
  border-radius: 2px; background: var(--bar) }
#totals dd { font-size: 1.5rem; font-weight: 600; line-height: 1.3 }
#chart svg { display: block; width: 100%; height: 10rem }
#chart rect { fill: var(--bar, transparent) }
#chart g:hover { opacity: .7 }
#chart line { stroke: var(--edge) }
#chart text { fill: var(--soft); font-size: .6875rem }
#problems { max-height: 10rem; margin: 1rem 0 0; padding: .5rem; overflow: auto; border-radius: .375rem;
  background: var(--page); font-size: .75rem; white-space: pre-wrap; overflow-wrap: anywhere }
.request-line { display: grid; grid-template-columns: 6.5rem 1fr; gap: .5rem; margin-bottom: -.875rem }
#verdict { overflow-wrap: anywhere }
#verdict h2 { color: var(--tone); font-size: 1.25rem }
#verdict article { margin-top: 1rem; padding-top: 1rem; border-top: 1px solid var(--edge) }
#verdict ul { margin: .4rem 0 0; padding: 0; list-style: none }
#verdict ul ul { margin-left: .25rem; padding-left: 1rem; border-left: 1px solid var(--edge) }
#verdict li { margin-top: .3rem }
#verdict li .tag { border-radius: .375rem; white-space: normal }
`;

// On a narrow screen each row of a table becomes a block, whose cells carry their own headings.
const NARROW = `
@media (max-width: 56rem) {
  #overview-view, #try-view { grid-template-columns: minmax(0, 1fr) }
  nav { order: 1; width: 100%; gap: 0; justify-content: space-between }
  .card { padding: .875rem }
  .bar:has(input) h2 { width: 100% }
  .bar input { flex: 1 1 12rem }
  #rule-view { flex: 1 1 12rem }
  input, select, textarea { font-size: 1rem }
  input, select, button { min-height: 2.5rem }
  #totals { grid-template-columns: 1fr 1fr }
  thead { display: none }
  table, tbody, tr { display: block }
  tr { position: relative; padding: .6rem 0; border-top: 1px solid var(--edge) }
  tr td { position: relative; display: block; padding: .1rem 0 .1rem 5.5rem; border: 0 }
  tr td[class] { width: auto; text-align: left }
  td::before { content: attr(data-heading); position: absolute; left: 0; color: var(--soft) }
  tr td.action { position: absolute; top: .25rem; right: 0; padding: 0 }
  tr:has(.action) td:first-child { padding-right: 4rem }
  td.action::before { content: none }
  .link { min-height: 2rem }
}
`;

export const STYLE = COLOURS + FRAME + CONTROLS + VIEWS + NARROW;
