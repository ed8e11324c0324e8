package io.shrinker.core.jmx;

import java.util.Optional;
import javax.management.Attribute;
import javax.management.AttributeList;
import javax.management.AttributeNotFoundException;
import javax.management.DynamicMBean;
import javax.management.JMX;
import javax.management.MBeanInfo;
import javax.management.MBeanParameterInfo;
import javax.management.ReflectionException;
import javax.management.openmbean.OpenType;
import org.jspecify.annotations.Nullable;

/**
 * Serves {@link MBeanSchema} to the MBean server. It is dynamic because JMX calls an MXBean
 * interface by reflection, which on the module path would need that interface exported to everyone.
 */
record ManagerBean(ManagerOperations operations) implements DynamicMBean {

  @Override
  public MBeanInfo getMBeanInfo() {
    return MBeanSchema.DESCRIPTION;
  }

  @Override
  public @Nullable Object getAttribute(String name) throws AttributeNotFoundException {
    MBeanSchema.AttributeReader attribute =
        find(name).orElseThrow(() -> new AttributeNotFoundException("no attribute " + name));
    return attribute.code().apply(operations);
  }

  @Override
  public AttributeList getAttributes(String[] names) {
    AttributeList values = new AttributeList();
    for (String name : names) {
      find(name).ifPresent(it -> values.add(new Attribute(name, it.code().apply(operations))));
    }
    return values;
  }

  private static Optional<MBeanSchema.AttributeReader> find(String name) {
    return MBeanSchema.ATTRIBUTES.stream()
        .filter(it -> it.info().getName().equals(name))
        .findFirst();
  }

  @Override
  public void setAttribute(Attribute attribute) throws AttributeNotFoundException {
    throw new AttributeNotFoundException("no writable attribute " + attribute.getName());
  }

  @Override
  public AttributeList setAttributes(AttributeList attributes) {
    return new AttributeList();
  }

  /** Names are not overloaded, so the arguments are checked and the signature is not needed. */
  @Override
  public Object invoke(String name, Object @Nullable [] arguments, String @Nullable [] signature)
      throws ReflectionException {
    for (MBeanSchema.OperationInvoker operation : MBeanSchema.OPERATIONS) {
      if (operation.info().getName().equals(name)) {
        Object[] given = arguments == null ? new Object[0] : arguments;
        check(name, operation.info().getSignature(), given);
        return operation.code().apply(operations, given);
      }
    }
    throw new ReflectionException(new NoSuchMethodException(name), "no operation " + name);
  }

  private static void check(String name, MBeanParameterInfo[] parameters, Object[] given) {
    if (given.length != parameters.length) {
      throw new IllegalArgumentException(
          name + " takes " + parameters.length + " arguments, but got " + given.length);
    }
    for (int i = 0; i < given.length; i++) {
      MBeanParameterInfo parameter = parameters[i];
      OpenType<?> type = (OpenType<?>) parameter.getDescriptor().getFieldValue(JMX.OPEN_TYPE_FIELD);
      if (!type.isValue(given[i])) {
        throw new IllegalArgumentException(
            parameter.getName() + " must be a " + parameter.getType() + ", and not null");
      }
    }
  }
}
