import * as Schema from "effect/Schema"
import { defineTool } from "effectoon"

const menu = { coffee: 4, tea: 3 }

export const price = defineTool({
  name: "price",
  description: "What an order costs, in dollars.",
  input: Schema.Struct({ item: Schema.Literals(["coffee", "tea"]), count: Schema.Int }),
  execute: ({ item, count }) => ({ item, count, dollars: menu[item] * count })
})
