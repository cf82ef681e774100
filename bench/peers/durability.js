// What a contender's commits survive is read from its own connections, since defaults differ between builds of SQLite.
const settingsOf = (settings) => [...new Set(settings)].sort().join(" and ")

/** Notes each connection of a driver that gets used. The function that it gives reads their `synchronous` pragmas. */
export const watchSqlite = (Driver, onFirstUse = () => {}) => {
  const connections = new Set()
  const { prepare } = Driver.prototype
  Driver.prototype.prepare = function (...args) {
    if (!connections.has(this)) onFirstUse(this)
    connections.add(this)
    return prepare.apply(this, args)
  }
  const read = (connection) => connection.prepare("PRAGMA synchronous").get().synchronous
  return () => settingsOf([...connections].map((connection) => ["off", "normal", "full", "extra"][read(connection)]))
}

/** `query` runs SQL as the contender would, and gives the rows. */
export const ofPostgres = async (query) => {
  const [{ fsync, commit }] = await query(
    "SELECT current_setting('fsync') AS fsync, current_setting('synchronous_commit') AS commit"
  )
  return fsync === "off" ? "off" : commit === "off" ? "normal" : "full"
}
