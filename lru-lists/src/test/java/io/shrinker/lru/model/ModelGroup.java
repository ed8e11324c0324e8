package io.shrinker.lru.model;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;

/**
 * The reference for one group: plain lists, and sums that are added up whenever they are needed.
 */
final class ModelGroup {
  final Group real;
  final ModelGroup parent;
  final List<ModelGroup> children = new ArrayList<>();
  final List<Item> items = new ArrayList<>();
  Limits ownLimits;
  Limits childDefaults = Limits.none();

  ModelGroup(Group real, ModelGroup parent) {
    this.real = real;
    this.parent = parent;
  }

  ModelGroup addChild(String name) {
    ModelGroup child = new ModelGroup(real.child(name), this);
    children.add(child);
    return child;
  }

  Limits limits() {
    return ownLimits != null ? ownLimits : parent == null ? Limits.none() : parent.childDefaults;
  }

  /** Returns this group and its descendants. */
  List<ModelGroup> subtree() {
    List<ModelGroup> all = new ArrayList<>(List.of(this));
    for (int i = 0; i < all.size(); i++) {
      all.addAll(all.get(i).children);
    }
    return all;
  }

  /** Returns this group and its ancestors, up to but without the given one, which may be null. */
  List<ModelGroup> pathBelow(ModelGroup top) {
    List<ModelGroup> path = new ArrayList<>();
    for (ModelGroup at = this; at != null && !at.equals(top); at = at.parent) {
      path.add(at);
    }
    return path;
  }

  boolean contains(ModelGroup other) {
    return other != null && (equals(other) || contains(other.parent));
  }

  List<Item> allItems() {
    List<Item> all = new ArrayList<>(items);
    children.forEach(child -> all.addAll(child.allItems()));
    return all;
  }

  long usage() {
    return bytes(item -> true);
  }

  /** Returns the bytes of the subtree's items that match. */
  long bytes(Predicate<Item> matches) {
    long sum = sumOfChildren(child -> child.bytes(matches));
    for (Item item : items) {
      sum += matches.test(item) ? item.bytes : 0;
    }
    return sum;
  }

  long sumOfChildren(ToLongFunction<ModelGroup> figure) {
    long sum = 0;
    for (ModelGroup child : children) {
      sum += figure.applyAsLong(child);
    }
    return sum;
  }

  /** Lists the subtree, for a failure's message. */
  String describe() {
    StringBuilder text = new StringBuilder();
    for (ModelGroup group : subtree()) {
      text.append(
          "\n%s %s uses %s: %s".formatted(group, group.limits(), group.usage(), group.items));
    }
    return text.toString();
  }

  @Override
  public String toString() {
    return real.path();
  }
}
