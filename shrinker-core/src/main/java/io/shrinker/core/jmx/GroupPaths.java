package io.shrinker.core.jmx;

import com.google.common.base.Ascii;
import com.google.common.base.Splitter;
import io.shrinker.api.Group;
import io.shrinker.core.report.NameEscaper;
import java.util.List;
import java.util.Optional;

/** The inverse of {@link Group#path}. It never creates a group. */
final class GroupPaths {
  /** An error message quotes at most this many characters of a path. */
  private static final int MAX_QUOTED_LENGTH = 200;

  private GroupPaths() {}

  /** Returns the group at a path, or refuses a path that is malformed or leads to none. */
  static Group require(Group root, String path) {
    return find(root, path)
        .orElseThrow(() -> new IllegalArgumentException("there is no group " + quote(path)));
  }

  /** Returns the group at a path if there is one, or refuses a malformed path. */
  static Optional<Group> find(Group root, String path) {
    Optional<Group> group = Optional.of(root);
    for (String name : names(path)) {
      group = group.flatMap(parent -> parent.findChild(name));
    }
    return group;
  }

  private static List<String> names(String path) {
    if (!path.startsWith("/")) {
      throw malformed(path, "it must begin with /");
    }
    if (path.equals("/")) {
      return List.of();
    }
    // An empty name is an error, or "/acme/$REGION" with the variable unset would act on all of
    // /acme.
    if (path.endsWith("/") || path.contains("//")) {
      throw malformed(path, "it has an empty name");
    }
    try {
      return Splitter.on('/').splitToStream(path.substring(1)).map(NameEscaper::unescape).toList();
    } catch (IllegalArgumentException badEscape) {
      throw malformed(path, String.valueOf(badEscape.getMessage()));
    }
  }

  private static IllegalArgumentException malformed(String path, String reason) {
    return new IllegalArgumentException(quote(path) + " is not a group's path: " + reason);
  }

  /** Escapes what does not print, but leaves the slashes and percent signs as they were typed. */
  private static String quote(String path) {
    String escaped = NameEscaper.escape(Ascii.truncate(path, MAX_QUOTED_LENGTH, "..."));
    return "'" + escaped.replace("%2F", "/").replace("%25", "%") + "'";
  }
}
