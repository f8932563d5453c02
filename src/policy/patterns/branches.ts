/** The children of a trie node. Most nodes have just one, which needs no `Map`. */
export class Branches<Key, Child> {
  private firstKey: Key | undefined;
  private first: Child | undefined;
  private others: Map<Key, Child> | undefined;

  get isLeaf(): boolean {
    return this.first === undefined;
  }

  get(key: Key): Child | undefined {
    return key === this.firstKey ? this.first : this.others?.get(key);
  }

  add(key: Key, child: Child): Child {
    if (this.isLeaf) {
      this.firstKey = key;
      this.first = child;
    } else {
      this.others ??= new Map();
      this.others.set(key, child);
    }
    return child;
  }
}
