package io.shrinker.lru.weight;

import java.awt.image.DataBuffer;
import java.util.ArrayList;
import java.util.List;
import org.w3c.dom.NamedNodeMap;
import org.w3c.dom.Node;

/**
 * Readers for JDK modules that a runtime image may lack. Each is a class of its own, which is
 * loaded only when an object of its module is met.
 */
final class OptionalModules {
  private OptionalModules() {}

  /** For {@code java.desktop}. */
  static final class Images {
    private Images() {}

    /** Asking for the arrays themselves would end the image's hardware acceleration. */
    static long storageOf(Object object) {
      DataBuffer pixels = (DataBuffer) object;
      int width = DataBuffer.getDataTypeSize(pixels.getDataType()) / Byte.SIZE;
      return pixels.getNumBanks() * VmLayout.array(pixels.getSize(), width);
    }
  }

  /** For {@code java.xml}. Names are left out, since the parser interns them. */
  static final class Documents {
    /** Siblings can only be counted one by one. Those of one parent are cut off here. */
    private static final int MAX_CHILDREN = 1 << 16;

    /** An element's map of attributes, with its list and that list's array. */
    private static final long ATTRIBUTE_MAP = 2 * VmLayout.object(2, 4) + VmLayout.references(6);

    /** The parser builds nodes on demand from seven tables, in chunks of 256 nodes. */
    private static final long DEFERRED_TABLES =
        7 * (VmLayout.references(32) + VmLayout.array(257, 4));

    private Documents() {}

    static long read(Object object, ReferenceVisitor visitor) {
      Node node = (Node) object;
      visitor.reference(node.getOwnerDocument(), ReferenceVisitor.KEY); // Any node keeps it alive.
      visitor.reference(node.getNodeValue(), ReferenceVisitor.CONTENT);
      if (node.getNodeType() == Node.ATTRIBUTE_NODE) {
        return 0; // Asking for its children would make a text node of its value.
      }
      long bytes =
          node.getClass().getName().endsWith(".DeferredDocumentImpl") ? DEFERRED_TABLES : 0;
      List<Node> parts = new ArrayList<>();
      if (node.hasAttributes()) {
        NamedNodeMap attributes = node.getAttributes();
        for (int i = 0; i < attributes.getLength(); i++) {
          parts.add(attributes.item(i));
        }
        bytes += ATTRIBUTE_MAP;
      }
      Node child = node.getFirstChild();
      for (; child != null && parts.size() < MAX_CHILDREN; child = child.getNextSibling()) {
        parts.add(child);
      }
      visitor.elements(parts, parts.size());
      return bytes;
    }
  }
}
