<?xml version="1.0" encoding="UTF-8"?>
<!-- The C interface of a library for stage lights. Types may stand in any order. -->
<registry name="lumen" prefix="LM" version="1.2">
  <constants>
    <constant name="LM_MAX_NAME_SIZE" value="64" comment="Counts the final zero byte."/>
    <constant name="LM_CHANNELS_PER_UNIVERSE" value="512"/>
  </constants>

  <types>
    <struct name="LmCue" comment="One step of a show.">
      <member><type>LmColor</type> <name>color</name></member>
      <member comment="0 changes at once."><type>uint32_t</type> <name>fadeMilliseconds</name></member>
      <member>const <type>LmCue</type>* <name>next</name></member>
    </struct>
    <struct name="LmFixtureInfo">
      <member><type>char</type> <name>name</name>[<constant>LM_MAX_NAME_SIZE</constant>]</member>
      <member><type>LmAbilities</type> <name>abilities</name></member>
      <member><type>uint16_t</type> <name>firstChannel</name></member>
    </struct>
    <union name="LmColor">
      <member><type>uint8_t</type> <name>rgbw</name>[4]</member>
      <member><type>float</type> <name>kelvin</name></member>
    </union>
    <handle name="LmRig" comment="A connection to a set of fixtures."/>
    <handle name="LmFixture"/>
    <enum name="LmResult">
      <value name="LM_SUCCESS" value="0"/>
      <value name="LM_ERROR_NO_DEVICE" value="-1" comment="Nothing answers on the port."/>
      <value name="LM_ERROR_CHANNEL_IN_USE" value="-2"/>
    </enum>
    <flags name="LmAbilities" comment="What a fixture can do.">
      <bit name="LM_ABILITY_DIM" position="0"/>
      <bit name="LM_ABILITY_COLOR" position="1"/>
      <bit name="LM_ABILITY_STROBE" position="40"/>
    </flags>
  </types>

  <commands>
    <command comment="Opens the rig on a serial port.">
      <proto><type>LmResult</type> <name>lmOpenRig</name></proto>
      <param>const <type>char</type>* <name>port</name></param>
      <param><type>LmRig</type>* <name>rig</name></param>
    </command>
    <command>
      <proto><type>LmResult</type> <name>lmAddFixture</name></proto>
      <param><type>LmRig</type> <name>rig</name></param>
      <param>const <type>LmFixtureInfo</type>* <name>info</name></param>
      <param><type>LmFixture</type>* <name>fixture</name></param>
    </command>
    <command comment="Plays a cue &amp; those that follow it.">
      <proto><type>void</type> <name>lmPlay</name></proto>
      <param><type>LmFixture</type> <name>fixture</name></param>
      <param>const <type>LmCue</type>* <name>first</name></param>
    </command>
    <command>
      <proto>const <type>char</type>* <name>lmVersion</name></proto>
    </command>
  </commands>

  <extensions>
    <extension name="LM_EXT_moving_heads" number="2">
      <value extends="LmResult" name="LM_ERROR_OUT_OF_REACH" offset="1" negative="true"/>
      <bit extends="LmAbilities" name="LM_ABILITY_MOVE" position="2"/>
      <command>
        <proto><type>LmResult</type> <name>lmAim</name></proto>
        <param><type>LmFixture</type> <name>fixture</name></param>
        <param>const <type>float</type> <name>target</name>[3]</param>
      </command>
    </extension>
  </extensions>
</registry>
