\ The library for scripts. Each of its parts can also be loaded alone.

require std/scopes.fs
require std/lists.fs
require std/maps.fs
require std/text.fs
require std/format.fs
require std/patterns.fs
require std/lines.fs
require std/json.fs
require std/csv.fs
require std/files.fs
require std/commands.fs
require std/options.fs
require std/dates.fs
require std/sockets.fs
require std/http.fs
